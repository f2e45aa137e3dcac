//! Where records come in from `log` and `tracing`.

mod install;
mod logger;
mod probe;
#[cfg(feature = "tracing")]
mod tracing;

#[cfg(feature = "tracing")]
pub use self::tracing::layer;
pub(super) use install::{check_level, is_tracing_diverted, static_max_levels};
pub(crate) use install::{init_hint, install};
pub use logger::logger;
