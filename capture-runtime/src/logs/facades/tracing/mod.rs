//! Takes events and spans from `tracing`, as the global subscriber, as a wrapper around the
//! application's, or as a layer of the user's.

mod bridge;
mod callsites;
mod event;
mod install;
mod layer;
mod observer;
mod span;
mod subscriber;
mod wrapper;

pub(super) use callsites::is_duplicate_of_event;
pub(in crate::logs) use callsites::known_event_callsites;
pub(super) use install::install;
pub(crate) use install::install_wrapper;
pub use install::set_subscriber;
pub use layer::layer;
pub(in crate::logs) use observer::is_tracing_diverted;
pub(crate) use wrapper::is_subscriber_set;

use crate::logs::Matcher;
use log::LevelFilter;
use std::cell::Cell;
use std::thread::LocalKey;
use tracing_log::AsLog;

/// Sets a thread's flag until it is dropped, so that a panic of the user's code resets it too.
struct SetFlag(&'static LocalKey<Cell<bool>>, bool);

impl SetFlag {
    fn begin(flag: &'static LocalKey<Cell<bool>>) -> Self {
        Self(flag, flag.replace(true))
    }
}

impl Drop for SetFlag {
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

/// The most verbose level that the `max_level_*` features of `tracing` leave in the binary.
pub(in crate::logs) fn tracing_max_level() -> Option<LevelFilter> {
    Some(tracing::level_filters::STATIC_MAX_LEVEL.as_log())
}

/// It needs the `tracing` feature.
impl From<tracing::Level> for Matcher {
    fn from(exact: tracing::Level) -> Self {
        exact.as_log().into()
    }
}
