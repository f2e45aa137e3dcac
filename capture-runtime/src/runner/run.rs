//! One run of a test, as other threads need to see it while it lasts.

use super::Test;
use super::conclude::RunResult;
use crate::logs::{self, Log, LogCapture};
use crate::report::{Failure, Folder, Outcome, Panic, Snapshot, TestFiles, console};
use crate::stdio::{Collector, StdioCapture};
use crate::sys::background::Flag;
use crate::sys::{lock, process};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::ThreadId;
use std::time::Instant;

/// The state of one running test, shared with the panic hook and the crash report.
pub(super) struct Run {
    pub(super) test: Test,
    pub(super) folder: Arc<Folder>,
    pub(super) started: Instant,
    /// Whether the body runs in a child of this process.
    pub(super) is_isolated: bool,
    is_in_body: AtomicBool,
    // `logs`, `stdio` and `collector` are set in the process that runs the body.
    pub(super) logs: OnceLock<LogCapture>,
    pub(super) stdio: OnceLock<StdioCapture>,
    /// The collector of output, set only if stdio is captured without a child process.
    pub(super) collector: OnceLock<Arc<Mutex<Collector>>>,
    pub(super) cases: Mutex<Cases>,
    pub(super) thread: ThreadId,
    /// Every panic on the test's threads, oldest first. All are kept, because the body may later
    /// end by passing any of them to `resume_unwind`.
    pub(super) panics: Mutex<Vec<Panic>>,
    /// The latest of `panics` that happened on `thread`.
    pub(super) own_panic: Mutex<Option<Panic>>,
    /// What was going on at `own_panic`.
    pub(super) at_own_panic: Mutex<Option<Snapshot>>,
    /// The test's result, which its thread stores here for the crash report if the process is
    /// ending.
    pub(super) handed_over: Mutex<Option<Box<RunResult>>>,
    pub(super) has_handed_over: Flag,
}

/// The runs that are under way in this process, innermost last. They are looked up, not passed,
/// because other macros move a body into functions and threads of their own.
pub(super) static RUNNING: Mutex<Vec<Arc<Run>>> = Mutex::new(Vec::new());
/// The length of `RUNNING`, which can be read even if a dead thread holds that lock.
static RUNNING_COUNT: AtomicUsize = AtomicUsize::new(0);

/// The progress of a body that is run many times, by proptest or by a retrying macro.
#[derive(Default)]
pub(super) struct Cases {
    pub(super) is_in_case: bool,
    /// The last failed case, which shrinking has made the smallest.
    pub(super) last_failure: Option<Failure>,
    /// The last violation of an option such as `fail_on`. It is stored apart from `last_failure`,
    /// because it fails a `#[should_panic]` test even if a later case panics.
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
            own_panic: Mutex::default(),
            at_own_panic: Mutex::default(),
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

    /// Runs `body`, which must not unwind, with this run marked as being in its body.
    pub(super) fn running_body<T>(&self, body: impl FnOnce() -> T) -> T {
        self.is_in_body.store(true, SeqCst);
        let returned = body();
        if process::is_forked() {
            // The body called `fork`, and the child process has returned from it. Under a plain
            // `#[test]` that child would now exit with 0, because its only thread ends.
            process::exit_with_handlers(0);
        }
        self.is_in_body.store(false, SeqCst);
        returned
    }

    /// Returns the running tests that the current thread belongs to, innermost first. There are
    /// several if one captured test calls another.
    pub(super) fn all_here() -> Vec<Arc<Self>> {
        let mut runs = lock(&RUNNING).clone();
        runs.retain(|run| run.is_in_body.load(SeqCst));
        let tag = runs.first().and_then(|_| logs::tag_here());
        // A run that captures stdio has the process to itself, so every thread belongs to it.
        runs.retain(|run| run.stdio.get().is_some() || run.logs.get().map(LogCapture::tag) == tag);
        runs.reverse();
        runs
    }

    pub(super) fn outermost_logs() -> Option<LogCapture> {
        lock(&RUNNING)
            .iter()
            .find_map(|run| run.logs.get().cloned())
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            open_spans: self
                .logs
                .get()
                .map_or(Vec::new(), LogCapture::open_span_numbers),
            ended_subprocesses: self
                .test
                .stdio
                .map_or(Vec::new(), |_| process::ended_subprocesses()),
        }
    }

    /// Returns what has been captured up to now, for a process that is ending.
    pub(super) fn captured_so_far(&self) -> Box<RunResult> {
        let mut result = RunResult::of(Outcome::default());
        result.log = self.logs.get().map(|logs| Log::Here(logs.clone(), None));
        if let Some(collector) = self.collector.get() {
            result.output = lock(collector).end(false);
        }
        result
    }

    /// Writes the files of `CAPTURE_DIR`. An error only warns, as it is too late to fail the test.
    pub(super) fn write_files_or_warn(&self, result: &RunResult) {
        if let Ok(Some(files)) = self.files()
            && let Err(problem) = result.write_files(&self.test, &files)
        {
            console::warn(&problem);
        }
    }

    /// Returns the test's files in `CAPTURE_DIR`. Returns `None` in a process that another macro
    /// has forked, because the parent process writes them.
    pub(super) fn files(&self) -> Result<Option<TestFiles>, String> {
        if self.test.is_in_fork() {
            Ok(None)
        } else {
            TestFiles::of(&self.folder)
        }
    }
}
