//! Where records come in from `log` and `tracing`.

mod install;
mod logger;
mod probe;
mod slot_hint;
#[cfg(feature = "tracing")]
mod tracing;

#[cfg(feature = "tracing")]
pub use self::tracing::layer;
pub(crate) use install::install;
pub(super) use install::{check_level, is_tracing_diverted, statements_run, static_max_levels};
pub use logger::logger;
pub(crate) use slot_hint::init_hint;
