//! Where records come in from `log` and `tracing`.

mod init_hint;
mod install;
mod logger;
mod probe;
#[cfg_attr(not(feature = "tracing"), path = "without_tracing.rs")]
mod tracing;

#[cfg(feature = "tracing")]
pub use self::tracing::layer;
pub(super) use self::tracing::{event_callsites_run, is_tracing_diverted, tracing_max_level};
pub(crate) use init_hint::{init_hint, init_hint_for_neighbour};
pub(super) use install::check_level;
pub(crate) use install::install;
pub use logger::logger;
pub(super) use logger::submit;
