//! Finds out whether a logger or subscriber that the user installed passes records on to us.

use log::{Level, LevelFilter, Metadata, Record};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) const TARGET: &str = "capture_runtime::probe";

/// Whether `logger()` or `layer()` has been called.
static IS_HANDED_OUT: AtomicBool = AtomicBool::new(false);
/// Whether a test has called `layer()`, as opposed to code that runs before `main`.
static IS_LAYER_OF_A_TEST: AtomicBool = AtomicBool::new(false);
/// Whether `log` records reach us as events of `tracing-log`, which drops their fields.
pub(super) static IS_THROUGH_LOG_TRACER: AtomicBool = AtomicBool::new(false);

thread_local! {
    static HAS_ARRIVED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn note_handed_out() {
    IS_HANDED_OUT.store(true, Relaxed);
}

pub(super) fn note_layer_handed_out() {
    note_handed_out();
    IS_LAYER_OF_A_TEST.fetch_or(!crate::sys::is_main_thread(), Relaxed);
}

/// Whether `log` records lose their fields here, and would not in a new process.
pub(super) fn has_test_installed_log_tracer() -> bool {
    IS_THROUGH_LOG_TRACER.load(Relaxed) && IS_LAYER_OF_A_TEST.load(Relaxed)
}

/// Whether `logger()` or `layer()` has been called. Before that, nothing can forward to us.
pub(super) fn is_handed_out() -> bool {
    IS_HANDED_OUT.load(Relaxed)
}

/// Returns whether `target` marks a probe, a record that we send to see whether the user's logger
/// or subscriber forwards to us. If so, notes that the probe has arrived.
pub(super) fn intercept(target: &str) -> bool {
    let is_probe = target == TARGET;
    if is_probe {
        HAS_ARRIVED.set(true);
    }
    is_probe
}

/// Runs `send`, which sends a probe to the user's logger or subscriber, and returns whether the
/// probe was forwarded to us.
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
        // A probe through `enabled` is tried first, because it adds no line to the user's log. If
        // `logger()` and `layer()` were never called, forwarding is not expected, so only one
        // record is logged, at `Trace`, where it is least likely to be printed.
        let may_log = level == Level::Trace || is_handed_out();
        if arrives(&ask) || (may_log && arrives(&log)) {
            return level.to_level_filter();
        }
    }
    LevelFilter::Off
}
