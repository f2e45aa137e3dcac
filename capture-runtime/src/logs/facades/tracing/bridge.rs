//! The global logger under the `subscriber` option. It passes each `log` record on to the
//! application's subscriber, as `init()` would have it, and then to the captures with its fields.

use crate::logs::facades::logger::Installed;
use log::{Log, Metadata, Record};
use std::cell::Cell;
use tracing_log::LogTracer;

thread_local! {
    static IS_PASSING_ON: Cell<bool> = const { Cell::new(false) };
}

/// Whether an event that `tracing-log` makes now is of a record that the captures get anyway.
pub(super) fn is_passing_on() -> bool {
    IS_PASSING_ON.get()
}

pub(super) struct Bridge;

impl Log for Bridge {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let _passing_on = super::SetFlag::begin(&IS_PASSING_ON);
        LogTracer::new().enabled(metadata) || Installed.enabled(metadata)
    }

    fn log(&self, record: &Record<'_>) {
        let passing_on = super::SetFlag::begin(&IS_PASSING_ON);
        LogTracer::new().log(record);
        drop(passing_on);
        Installed.log(record);
    }

    fn flush(&self) {}
}
