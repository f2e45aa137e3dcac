//! Takes events and spans from `tracing`, as the global subscriber or as a layer of the user's.

mod callsites;
mod event;
mod install;
mod layer;
mod observer;
mod span;
mod subscriber;

pub(super) use callsites::{is_copy_of_event, statements_run};
pub(super) use install::install;
pub use layer::layer;
pub(super) use observer::is_diverted;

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

pub(super) fn level_filter(filter: tracing::level_filters::LevelFilter) -> LevelFilter {
    filter
        .into_level()
        .map_or(LevelFilter::Off, |most_verbose| {
            level(most_verbose).to_level_filter()
        })
}

impl From<tracing::Level> for Matcher {
    fn from(exact: tracing::Level) -> Self {
        level(exact).into()
    }
}
