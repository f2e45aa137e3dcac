//! The answers of the `tracing` folder when that feature is off.

use crate::logs::store::Statement;
use log::LevelFilter;

pub(super) fn install() -> Option<LevelFilter> {
    Some(LevelFilter::Trace)
}

pub(super) fn is_copy_of_event(_: &log::Record<'_>) -> bool {
    false
}

pub(in crate::logs) fn statements_run() -> Vec<Statement> {
    Vec::new()
}

pub(in crate::logs) fn is_tracing_diverted() -> bool {
    false
}

pub(in crate::logs) fn tracing_max_level() -> Option<LevelFilter> {
    None
}
