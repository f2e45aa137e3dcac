//! Stubs for the `tracing` module, used when that feature is off.

use crate::logs::store::EventCallsite;
use log::LevelFilter;

pub(super) fn install() -> Option<LevelFilter> {
    Some(LevelFilter::Trace)
}

pub(crate) fn install_wrapper() -> Result<(), &'static str> {
    unreachable!("without the feature, the `subscriber` option does not compile")
}

pub(crate) fn is_subscriber_set() -> Option<bool> {
    None
}

pub(super) fn is_duplicate_of_event(_: &log::Record<'_>) -> bool {
    false
}

pub(in crate::logs) fn known_event_callsites() -> Vec<EventCallsite> {
    Vec::new()
}

pub(in crate::logs) fn is_tracing_diverted() -> bool {
    false
}

pub(in crate::logs) fn tracing_max_level() -> Option<LevelFilter> {
    None
}
