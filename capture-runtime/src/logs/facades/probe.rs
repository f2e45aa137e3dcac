//! Finds out whether a logger or subscriber that the user installed passes records on to us.

use log::{Level, LevelFilter, Metadata, Record};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) const TARGET: &str = "capture_runtime::probe";

/// Whether `logger()` or `layer()` has been called.
static IS_HANDED_OUT: AtomicBool = AtomicBool::new(false);

thread_local! {
    static HAS_ARRIVED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn note_handed_out() {
    IS_HANDED_OUT.store(true, Relaxed);
}

/// Whether `logger()` or `layer()` has been called. Before that, nothing can forward to us.
pub(super) fn is_handed_out() -> bool {
    IS_HANDED_OUT.load(Relaxed)
}

/// Whether a record with this target is our probe, which then counts as arrived.
pub(super) fn intercept(target: &str) -> bool {
    let is_probe = target == TARGET;
    if is_probe {
        HAS_ARRIVED.set(true);
    }
    is_probe
}

/// Whether a probe reaches us during `send`.
pub(super) fn arrives(send: &dyn Fn()) -> bool {
    HAS_ARRIVED.set(false);
    send();
    HAS_ARRIVED.get()
}

/// The most verbose level that reaches us through the installed logger.
pub(super) fn reach() -> LevelFilter {
    for level in Level::iter().collect::<Vec<_>>().into_iter().rev() {
        let metadata = Metadata::builder().level(level).target(TARGET).build();
        let ask = || _ = log::logger().enabled(&metadata);
        let log = || {
            let mut record = Record::builder();
            record.args(format_args!("checking that records are captured"));
            log::logger().log(&record.metadata(metadata.clone()).build());
        };
        // Calling `enabled` is often enough, and leaves no line in the logger's own output. A
        // logger that cannot forward to us gets one record only, at the level it is least likely to
        // print.
        let may_log = level == Level::Trace || is_handed_out();
        if arrives(&ask) || (may_log && arrives(&log)) {
            return level.to_level_filter();
        }
    }
    LevelFilter::Off
}
