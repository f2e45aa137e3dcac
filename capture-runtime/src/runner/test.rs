//! A test as its attributes describe it. Their expansion sets its fields by name.

use super::Returned;
use crate::config::harness::Harness;
use crate::config::{DisplayMode, Settings};
use crate::logs::{self, LogCaptureBuilder};
use crate::report::{Failure, Folder};
use crate::stdio::{ExpectedExit, StdioOptions};
use std::ffi::OsString;
use std::io::IsTerminal;
use std::panic::Location;
use std::process::{ExitCode, Termination};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

#[derive(Clone)]
#[must_use]
pub struct Test {
    pub package: &'static str,
    pub krate: &'static str,
    /// `-test` or `-bin` if another Cargo target has this crate's name, and otherwise empty. It
    /// keeps the two targets' folders in `CAPTURE_DIR` apart.
    pub crate_suffix: &'static str,
    /// The test's name as libtest shows it.
    pub name: String,
    /// Whether the test harness called the test function, as opposed to another test or thread.
    pub is_on_own_thread: bool,
    pub has_already_run: bool,
    pub location: &'static Location<'static>,
    pub logs: Option<LogCaptureBuilder>,
    /// Adds the matchers of `allow`. This is user code, so it runs only in the body's process.
    pub allow: fn(LogCaptureBuilder) -> LogCaptureBuilder,
    /// Sets the subscriber of `subscriber = EXPR`, in the body's process. For the flag it does nothing.
    pub subscriber: Option<fn()>,
    pub isolate: Option<bool>,
    pub stdio: Option<StdioOptions>,
    pub should_panic: Option<&'static str>,
    /// The `timeout` of `#[capture_logs]`.
    pub timeout: Option<Duration>,
    /// Whether another macro runs the body many times.
    pub has_cases: bool,
    /// Whether the test's own thread runs all of its async tasks.
    pub runs_tasks: bool,
    /// Whether another macro runs the body in a process of its own.
    pub forks: bool,
    pub log_panics: bool,
    /// A function that calls [`supervise_locked`](super::supervise_locked) under the test's
    /// `serial_test` locks.
    pub parent_lock: Option<fn()>,
}

impl Test {
    /// Describes a test with default options. `path` is the function's path, starting with its
    /// crate.
    #[track_caller]
    pub fn new(
        package: &'static str,
        crate_suffix: &'static str,
        path: &'static str,
        started: &AtomicBool,
    ) -> Self {
        let (krate, name) = path.split_at(path.find(':').unwrap_or(0));
        let (name, thread) = (name.get(2..).unwrap_or(name), std::thread::current());
        let own_name = thread
            .name()
            .filter(|thread| *thread == name || thread.replace("r#", "") == name.replace("r#", ""));
        Self {
            package,
            krate,
            crate_suffix,
            name: own_name.unwrap_or(name).to_owned(),
            is_on_own_thread: own_name.is_some(),
            has_already_run: own_name.is_some() && started.swap(true, Relaxed),
            location: Location::caller(),
            logs: None,
            allow: |options| options,
            subscriber: None,
            isolate: None,
            stdio: None,
            should_panic: None,
            timeout: None,
            has_cases: false,
            runs_tasks: false,
            forks: false,
            log_panics: false,
            parent_lock: None,
        }
    }

    // `run` and `run_to_exit_code` are compiled once for each return type, not for each test.
    pub fn run<R: Returned>(self, body: fn() -> R) -> R {
        let mut returned = None;
        super::run(self, &mut || returned.insert(body()).failure());
        returned.unwrap_or_else(R::success)
    }

    pub fn run_to_exit_code<T: Termination>(self, body: fn() -> T) -> ExitCode {
        let mut returned = None;
        super::run(self, &mut || returned.insert(body().report()).failure());
        returned.unwrap_or(ExitCode::SUCCESS)
    }

    /// Returns the display modes of logs and of stdio. The mode is `Never` for what is not
    /// captured.
    pub(super) fn display_modes(&self) -> [DisplayMode; 2] {
        let of_logs = self.logs.as_ref().map(LogCaptureBuilder::display_mode);
        let of_stdio = self.stdio.as_ref().map(StdioOptions::display_mode);
        [of_logs, of_stdio].map(|mode| mode.unwrap_or(DisplayMode::Never))
    }

    /// Returns the test's `timeout`, which is the shorter if both attributes have one.
    pub(super) fn time_limit(&self) -> Option<Duration> {
        let of_stdio = self.stdio.and_then(|options| options.timeout);
        self.timeout.into_iter().chain(of_stdio).min()
    }

    pub(super) fn asks_for_process(&self) -> bool {
        self.stdio.is_some()
            || self.timeout.is_some()
            || self.subscriber.is_some()
            || self.isolate == Some(true)
    }

    /// Whether what the test prints waits for its verdict, so that the lines of its `subscriber` come
    /// after the cause of a failure. It does not if the user is watching.
    pub(super) fn holds_output(&self) -> bool {
        // nextest always passes `--nocapture`, and then captures the streams itself.
        let is_of_nextest =
            || std::env::var_os("NEXTEST").is_some() && !std::io::stderr().is_terminal();
        let is_watched = || {
            self.display_modes()[0] == DisplayMode::Live
                || (Harness::get().nocapture && !is_of_nextest())
        };
        self.subscriber.is_some() && self.stdio.is_none() && !is_watched()
    }

    /// Returns a failure if the test has the `subscriber` flag, and its body has set none.
    pub(super) fn missing_subscriber(&self) -> Option<Failure> {
        let problem = "the test has the `subscriber` option, but never set one\n\
            help: call `capture_runtime::set_subscriber(..)` in its body, or remove the option";
        let has_run_body = !self.forks || self.is_in_fork();
        (has_run_body && self.subscriber.is_some() && logs::is_subscriber_set() == Some(false))
            .then(|| problem.to_owned().into())
    }

    pub(super) fn expected_exit(&self) -> Option<ExpectedExit> {
        self.stdio?.should_exit
    }

    /// Returns the string that says how to connect to the parent process, if this process is the
    /// child that was started for this test.
    pub(super) fn child_marker(&self) -> Option<&'static str> {
        let marker = Harness::get().child_marker.as_deref();
        marker.filter(|_| self.is_on_own_thread && Harness::get().is_on_sole_test())
    }

    /// Whether rusty-fork, on which proptest and sealed_test build, or test-fork has started this
    /// process for the body.
    pub(super) fn is_in_fork(&self) -> bool {
        let is_set = |name| std::env::var_os(name).is_some();
        Harness::get().sole_test.as_ref() == Some(&self.name)
            && (is_set("RUSTY_FORK_OCCURS") || is_set("TEST_FORK_OCCURS"))
    }

    /// The file in which proptest's forked process tells its parent which cases passed or failed.
    pub(super) fn proptest_fork_file(&self) -> Option<OsString> {
        std::env::var_os("_PROPTEST_FORKFILE").filter(|_| self.is_in_fork())
    }

    pub(super) fn folder(&self) -> Folder {
        let Some(root) = &Settings::get().dir else {
            return Folder::temporary();
        };
        let krate = format!("{}{}", self.krate, self.crate_suffix);
        Folder::below(root, self.package, &krate, &self.name)
    }
}
