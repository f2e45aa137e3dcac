//! The locks of `serial_test` around an isolated test. An in-process lock excludes nobody in the
//! child, so the parent takes it too. A file lock is taken by only one of the two processes.

use super::conclude::RunResult;
use super::{Run, Test};
use crate::config::harness::Harness;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

// `serial_test` runs a plain `fn()` under a lock, so `supervise_locked` gets its argument and
// returns its result through these thread-locals.
thread_local! {
    static WAITING: Cell<Option<Arc<Run>>> = const { Cell::new(None) };
    static RESULT: Cell<Option<Box<RunResult>>> = const { Cell::new(None) };
}

pub(super) fn run_isolated(run: &Arc<Run>) -> Box<RunResult> {
    WAITING.set(Some(Arc::clone(run)));
    run.test.parent_lock.unwrap_or(supervise_locked)();
    RESULT.take().expect("a lock runs what it is given")
}

/// Runs the isolated test. The macro's expansion calls this while it holds the test's locks.
pub fn supervise_locked() {
    RESULT.set(WAITING.take().map(|run| super::run_isolated(&run, None)));
}

/// Whether the parent process holds the `serial_test` file locks of the test at `path`, so that
/// this process must not take them. A test's second run starts after the parent has released them.
#[must_use]
pub fn parent_holds_file_locks(path: &'static str) -> bool {
    let test = Test::new("", "", path, &AtomicBool::new(false));
    test.is_in_fork() || (test.child_marker().is_some() && !Harness::get().is_second_run)
}
