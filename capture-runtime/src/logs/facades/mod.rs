//! Where records come in from `log` and `tracing`.

mod init_hint;
mod install;
mod logger;
mod probe;
#[cfg(feature = "tracing")]
mod tracing;

#[cfg(feature = "tracing")]
pub use self::tracing::layer;
pub(crate) use init_hint::{init_hint, init_hint_for_neighbour};
pub(crate) use install::install;
pub(super) use install::{check_level, is_tracing_diverted, statements_run, static_max_levels};
pub use logger::logger;
pub(super) use logger::submit;
