//! Takes events and spans from `tracing`, as the global subscriber or as a layer of the user's.

mod callsites;
mod event;
mod install;
mod layer;
mod observer;
mod span;
mod subscriber;

pub(in crate::logs) use callsites::event_callsites_run;
pub(super) use callsites::is_duplicate_of_event;
pub(super) use install::install;
pub use layer::layer;
pub(in crate::logs) use observer::is_tracing_diverted;

use crate::logs::Matcher;
use log::{Level, LevelFilter};

fn level(level: tracing::Level) -> Level {
    match level {
        tracing::Level::INFO => Level::Info,
        tracing::Level::DEBUG => Level::Debug,
        tracing::Level::WARN => Level::Warn,
        tracing::Level::ERROR => Level::Error,
        tracing::Level::TRACE => Level::Trace,
    }
}

fn level_filter(filter: tracing::level_filters::LevelFilter) -> LevelFilter {
    let most_verbose = filter.into_level().map(level);
    most_verbose.map_or(LevelFilter::Off, |level| level.to_level_filter())
}

/// The most verbose level that the `max_level_*` features of `tracing` leave in the binary.
pub(in crate::logs) fn tracing_max_level() -> Option<LevelFilter> {
    Some(level_filter(tracing::level_filters::STATIC_MAX_LEVEL))
}

impl From<tracing::Level> for Matcher {
    fn from(exact: tracing::Level) -> Self {
        level(exact).into()
    }
}
