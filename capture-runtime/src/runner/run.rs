//! One run of a test, as other threads need to see it while it lasts.

use super::Test;
use super::conclude::RunResult;
use crate::logs::{Log, LogCapture};
use crate::report::{Failure, Folder, TestFiles, console};
use crate::stdio::{Collector, StdioCapture};
use crate::sys::lock;
use std::sync::{Arc, Mutex, OnceLock};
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
}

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
        })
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
    pub(super) fn write_files_or_warn(&self, write: impl FnOnce(&TestFiles) -> Result<(), String>) {
        if let Ok(Some(files)) = self.files()
            && let Err(problem) = write(&files)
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
