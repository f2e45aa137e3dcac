//! How the handler of a signal or an exception waits for the thread that prints the crash report.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

/// How many pauses of 10 ms a handler waits for. nextest sends `SIGKILL` ten seconds after
/// `SIGTERM`, so the wait must be shorter than that.
const MAX_PAUSES: usize = 800;

/// The signal or exception code that is ending the process, or zero.
pub(super) static CAUGHT: AtomicI32 = AtomicI32::new(0);
/// Setting this lets the waiting handler go on, and so end the process.
pub(crate) static IS_CRASH_REPORTED: AtomicBool = AtomicBool::new(false);

/// Notes `code`, and waits for the report. A sleep is one system call, which a handler may make.
pub(super) fn wait_for_report(code: i32) {
    CAUGHT.store(code, SeqCst);
    for _ in (0..MAX_PAUSES).take_while(|_| !IS_CRASH_REPORTED.load(SeqCst)) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
