//! The locks of `serial_test` are per process, so one that an isolated body takes excludes nobody.
//! Its parent takes them too.

use super::Run;
use super::conclude::RunResult;
use std::cell::Cell;
use std::sync::Arc;

// A lock runs a plain `fn()`, which can take and return nothing.
thread_local! {
    static WAITING: Cell<Option<Arc<Run>>> = const { Cell::new(None) };
    static RESULT: Cell<Option<Box<RunResult>>> = const { Cell::new(None) };
}

pub(super) fn run_isolated(run: &Arc<Run>) -> Box<RunResult> {
    WAITING.set(Some(Arc::clone(run)));
    run.test.parent_lock.unwrap_or(supervise_locked)();
    RESULT.take().expect("a lock runs what it is given")
}

/// For the lock to call while it is held.
pub fn supervise_locked() {
    RESULT.set(WAITING.take().map(|run| super::run_isolated(&run, None)));
}
