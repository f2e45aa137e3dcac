//! The global logger under the `subscriber` option. It passes each `log` record on to the
//! application's subscriber, as `init()` would have it, and then to the captures with its fields.

use super::event::{IS_PASSING_ON, WAS_TAKEN};
use super::wrapper::Wrapper;
use crate::logs::facades::logger::{self, Installed};
use log::{Log, Metadata, Record};
use tracing_log::LogTracer;

pub(super) struct Bridge;

impl Log for Bridge {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let _passing_on = super::SetFlag::begin(&IS_PASSING_ON);
        LogTracer::new().enabled(metadata) || Installed.enabled(metadata)
    }

    fn log(&self, record: &Record<'_>) {
        let passing_on = super::SetFlag::begin(&IS_PASSING_ON);
        WAS_TAKEN.set(false);
        LogTracer::new().log(record);
        drop(passing_on);
        let has_layer = |wrapper: &Wrapper| wrapper.has_layer_for(record);
        let is_taken = WAS_TAKEN.get() && Wrapper::installed().is_some_and(has_layer);
        logger::receive(record, !is_taken);
    }

    fn flush(&self) {}
}
