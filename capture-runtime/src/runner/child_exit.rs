//! What an isolated child finds out when its test calls `exit`, which the parent cannot see.

use super::panics;
use super::run::{RUNNING, Run};
use crate::report::{Failure, Snapshot};
use crate::sys::{ThreadWatch, lock, process};
use crate::{logs, wait};
use std::cell::Cell;
use std::sync::OnceLock;

/// The thread on which the body has taken a handle, and so may begin a wait.
static BODY: OnceLock<ThreadWatch> = OnceLock::new();

thread_local! {
    static IS_BODY: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn note_handle() {
    IS_BODY.set(true);
    BODY.get_or_init(ThreadWatch::current);
}

/// Returns the reasons why an exit, which this thread is making, must not pass the test.
pub(super) fn failures() -> Vec<Failure> {
    let run = lock(&RUNNING).first().cloned();
    let mut failures = logs::failures_at_exit(Run::outermost_logs().as_ref());
    if let Some(run) = run.filter(|run| run.test.expected_exit().is_some()) {
        let of_body = panics::failure_at_exit(&run).or_else(unmet_wait);
        failures.splice(
            ..0,
            of_body.map(Failure::from).or(run.test.missing_subscriber()),
        );
    }
    failures
}

pub(super) fn snapshot() -> Snapshot {
    let run = lock(&RUNNING).first().cloned();
    run.map(|run| run.snapshot()).unwrap_or_default()
}

fn unmet_wait() -> Option<String> {
    if !process::THREADS_OUTLAST_EXIT_HOOK {
        return None;
    }
    wait::end_all_at_exit(BODY.get().filter(|_| !IS_BODY.get()))
}
