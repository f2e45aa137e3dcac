//! Where records come in from `log` and `tracing`.

mod init_hint;
mod install;
mod logger;
mod probe;
#[cfg_attr(not(feature = "tracing"), path = "without_tracing.rs")]
mod tracing;

pub(crate) use self::tracing::{install_wrapper, is_subscriber_set};
pub(super) use self::tracing::{is_tracing_diverted, known_event_callsites, tracing_max_level};
#[cfg(feature = "tracing")]
pub use self::tracing::{layer, set_subscriber};
pub(crate) use init_hint::{init_hint, init_hint_for_neighbour};
pub(crate) use install::can_capture_here;
pub(super) use install::{check_level, install};
pub use logger::logger;
pub(super) use logger::submit;
