//! One run of a test, as other threads need to see it while it lasts.

use super::Test;
use super::conclude::RunResult;
use crate::logs::{self, Log, LogCapture};
use crate::report::{Failure, Folder, Panic, TestFiles, console};
use crate::stdio::{Collector, StdioCapture};
use crate::sys::{lock, process};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::ThreadId;
use std::time::Instant;

pub(super) struct Run {
    pub(super) test: Test,
    pub(super) folder: Arc<Folder>,
    pub(super) started: Instant,
    // These three are set in the process that runs the body.
    pub(super) logs: OnceLock<LogCapture>,
    pub(super) stdio: OnceLock<StdioCapture>,
    /// Only for a capture in place.
    pub(super) collector: OnceLock<Arc<Mutex<Collector>>>,
    pub(super) cases: Mutex<Cases>,
    pub(super) thread: ThreadId,
    /// The latest on any of its threads, newest first.
    pub(super) panics: Mutex<Vec<Panic>>,
}

/// Those whose bodies are running in this process, innermost last. They are looked up, not passed,
/// because other macros move a body into functions and threads of their own.
static BODIES: Mutex<Vec<Arc<Run>>> = Mutex::new(Vec::new());

#[derive(Default)]
pub(super) struct Cases {
    pub(super) is_in_case: bool,
    /// Shrinking makes the last failing case the smallest.
    pub(super) last_failure: Option<Failure>,
    /// Kept apart, because no later panic makes up for it under `#[should_panic]`.
    pub(super) last_broken_rule: Option<Failure>,
}

impl Run {
    pub(super) fn new(test: Test, folder: Folder) -> Arc<Self> {
        Arc::new(Self {
            test,
            folder: Arc::new(folder),
            started: Instant::now(),
            logs: OnceLock::new(),
            stdio: OnceLock::new(),
            collector: OnceLock::new(),
            cases: Mutex::default(),
            thread: std::thread::current().id(),
            panics: Mutex::default(),
        })
    }

    /// `body` must not unwind.
    pub(super) fn running_body<T>(self: &Arc<Self>, body: impl FnOnce() -> T) -> T {
        lock(&BODIES).push(Arc::clone(self));
        let returned = body();
        if process::is_forked() {
            // Under a plain `#[test]` the copy's only thread would end here, and the copy with it.
            process::exit_with_handlers(0);
        }
        lock(&BODIES).retain(|other| !Arc::ptr_eq(other, self));
        returned
    }

    /// The runs that this thread works for, innermost first.
    pub(super) fn all_here() -> Vec<Arc<Self>> {
        let mut runs = lock(&BODIES).clone();
        let tag = runs.first().and_then(|_| logs::tag_here());
        // One that captures stdio has the process to itself.
        runs.retain(|run| run.stdio.get().is_some() || run.logs.get().map(LogCapture::tag) == tag);
        runs.reverse();
        runs
    }

    pub(super) fn outermost_logs() -> Option<LogCapture> {
        lock(&BODIES).iter().find_map(|run| run.logs.get().cloned())
    }

    /// For a process that is ending.
    pub(super) fn captured_so_far(&self, cause: &str) -> Box<RunResult> {
        let mut result = RunResult::stopped(cause.to_owned());
        result.log = self.logs.get().map(Log::of_running);
        if let Some(collector) = self.collector.get() {
            result.output = lock(collector).end(false);
        }
        result
    }

    /// For when it is too late to fail the test over them.
    pub(super) fn write_files_or_warn(&self, result: &RunResult) {
        if let Ok(Some(files)) = self.files()
            && let Err(problem) = result.write_files(&self.test, &files)
        {
            console::warn(&problem);
        }
    }

    /// Those of `CAPTURE_DIR`. A process that another macro has forked leaves them to its parent.
    pub(super) fn files(&self) -> Result<Option<TestFiles>, String> {
        if self.test.is_in_fork() {
            Ok(None)
        } else {
            TestFiles::of(&self.folder)
        }
    }
}
