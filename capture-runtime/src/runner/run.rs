//! One run of a test, as other threads need to see it while it lasts.

use super::Test;
use super::conclude::RunResult;
use crate::logs::{self, Log, LogCapture};
use crate::report::{Failure, Folder, Outcome, Panic, TestFiles, console};
use crate::stdio::{Collector, StdioCapture};
use crate::sys::background::Flag;
use crate::sys::{lock, process};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::ThreadId;
use std::time::Instant;

pub(super) struct Run {
    pub(super) test: Test,
    pub(super) folder: Arc<Folder>,
    pub(super) started: Instant,
    /// Whether the body runs in a child of this process.
    pub(super) is_isolated: bool,
    is_in_body: AtomicBool,
    // These three are set in the process that runs the body.
    pub(super) logs: OnceLock<LogCapture>,
    pub(super) stdio: OnceLock<StdioCapture>,
    /// Only for a capture in place.
    pub(super) collector: OnceLock<Arc<Mutex<Collector>>>,
    pub(super) cases: Mutex<Cases>,
    pub(super) thread: ThreadId,
    /// Every panic on its threads, oldest first. Any of them may yet be passed on to end the body.
    pub(super) panics: Mutex<Vec<Panic>>,
    /// What the run's own thread had gathered when it heard that the process is ending.
    pub(super) handed_over: Mutex<Option<Box<RunResult>>>,
    pub(super) has_handed_over: Flag,
}

/// The runs that are under way in this process, innermost last. They are looked up, not passed,
/// because other macros move a body into functions and threads of their own.
pub(super) static RUNNING: Mutex<Vec<Arc<Run>>> = Mutex::new(Vec::new());
/// The length of that list, which can still be read if a dead thread holds its lock.
static RUNNING_COUNT: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
pub(super) struct Cases {
    pub(super) is_in_case: bool,
    /// Shrinking makes the last failing case the smallest.
    pub(super) last_failure: Option<Failure>,
    /// Kept apart, because no later panic makes up for it under `#[should_panic]`.
    pub(super) last_broken_rule: Option<Failure>,
}

impl Run {
    pub(super) fn new(test: Test, folder: Folder, is_isolated: bool) -> Arc<Self> {
        Arc::new(Self {
            test,
            folder: Arc::new(folder),
            started: Instant::now(),
            is_isolated,
            is_in_body: AtomicBool::new(false),
            logs: OnceLock::new(),
            stdio: OnceLock::new(),
            collector: OnceLock::new(),
            cases: Mutex::default(),
            thread: std::thread::current().id(),
            panics: Mutex::default(),
            handed_over: Mutex::default(),
            has_handed_over: Flag::default(),
        })
    }

    pub(super) fn is_any_running() -> bool {
        RUNNING_COUNT.load(SeqCst) > 0
    }

    pub(super) fn register(self: &Arc<Self>) {
        RUNNING_COUNT.fetch_add(1, SeqCst);
        lock(&RUNNING).push(Arc::clone(self));
    }

    pub(super) fn unregister(self: &Arc<Self>) {
        lock(&RUNNING).retain(|other| !Arc::ptr_eq(other, self));
        RUNNING_COUNT.fetch_sub(1, SeqCst);
    }

    /// `body` must not unwind.
    pub(super) fn running_body<T>(&self, body: impl FnOnce() -> T) -> T {
        self.is_in_body.store(true, SeqCst);
        let returned = body();
        if process::is_forked() {
            // Under a plain `#[test]` the copy's only thread would end here, and the copy with it.
            process::exit_with_handlers(0);
        }
        self.is_in_body.store(false, SeqCst);
        returned
    }

    /// The runs whose bodies this thread works for, innermost first.
    pub(super) fn all_here() -> Vec<Arc<Self>> {
        let mut runs = lock(&RUNNING).clone();
        runs.retain(|run| run.is_in_body.load(SeqCst));
        let tag = runs.first().and_then(|_| logs::tag_here());
        // One that captures stdio has the process to itself.
        runs.retain(|run| run.stdio.get().is_some() || run.logs.get().map(LogCapture::tag) == tag);
        runs.reverse();
        runs
    }

    pub(super) fn outermost_logs() -> Option<LogCapture> {
        lock(&RUNNING)
            .iter()
            .find_map(|run| run.logs.get().cloned())
    }

    /// For a process that is ending.
    pub(super) fn captured_so_far(&self) -> Box<RunResult> {
        let mut result = RunResult::of(Outcome::default());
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
