//! A capture that is started by hand, and gives its verdict when it is dropped.

use super::store::View;
use super::{LogCapture, LogCaptureBuilder, Session, TestInfo};
use crate::report::{Folder, LateRecheck, Layout, Report};
use std::fmt;
use std::ops::Deref;
use std::panic::{Location, RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static ANY_HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Whether any [`LogCaptureGuard`] in this process has failed. An isolated test asks this, because
/// it may use guards without `#[capture_logs]`.
pub(crate) fn any_guard_has_failed() -> bool {
    ANY_HAS_FAILED.load(Relaxed)
}

/// A running capture, from [`LogCaptureBuilder::start`]. It derefs to [`LogCapture`].
///
/// Dropping it ends the capture, and panics if `assert_no_logs` or `fail_on` was broken.
///
/// ```
/// use capture_runtime::LogCapture;
///
/// let outer = LogCapture::builder().start();
/// {
///     let _quiet = LogCapture::builder().target("cache").assert_no_logs().start();
///     log::info!(target: "db", "the outer capture still sees this");
/// }
/// assert_eq!(outer.len(), 1);
/// ```
#[must_use = "the capture ends when the guard is dropped; bind it with `let logs = ..`"]
pub struct LogCaptureGuard {
    capture: LogCapture,
    session: Option<Session>,
    started_at: &'static Location<'static>,
}

/// # Starting
impl LogCaptureBuilder {
    /// Starts capturing the records of this thread, and of the threads that it starts from now on.
    ///
    /// If another capture is running on this thread, both get the test's records. On the main
    /// thread, as in a doctest, the capture gets the records of every thread.
    ///
    /// # Limits
    ///
    /// The attribute has none of these.
    ///
    /// - A guard owns only the threads that start after it, and only on Linux. On the main thread
    ///   and under nextest it owns every thread.
    /// - It cannot move the test to another process or see a returned `Err`, and it has neither
    ///   `log_panics` nor `subscriber`.
    /// - It fails by panicking, which satisfies `#[should_panic]` unless the test has one of our
    ///   attributes.
    /// - Outside our attributes, an `exit` or a crash skips its verdict and its report. Under
    ///   `#[capture_stdio]` alone, exiting past a guard that has `assert_no_logs` or `fail_on` fails
    ///   the test, because the guard is never dropped.
    /// - Guards that are alive together on one thread see each other's records, as in scenarios
    ///   that an executor interleaves. Run such scenarios one at a time.
    ///
    /// # Panics
    ///
    /// If another global logger or subscriber is installed and does not forward to the capture, if
    /// the options contradict each other, or if a `CAPTURE_*` variable is not valid.
    #[track_caller]
    pub fn start(self) -> LogCaptureGuard {
        let thread = std::thread::current();
        let test = TestInfo {
            name: thread.name().unwrap_or("unnamed"),
            folder: Arc::new(Folder::of_current_thread()),
            transport: None,
            runs_tasks: false,
            log_panics: false,
            is_attribute: false,
        };
        match Session::start(&self, test) {
            Ok(session) => LogCaptureGuard {
                capture: session.capture().clone(),
                session: Some(session),
                started_at: Location::caller(),
            },
            Err(problem) => panic!("{problem}"),
        }
    }
}

impl Deref for LogCaptureGuard {
    type Target = LogCapture;

    fn deref(&self) -> &LogCapture {
        &self.capture
    }
}

impl fmt::Debug for LogCaptureGuard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.capture, formatter)
    }
}

impl fmt::Display for LogCaptureGuard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.capture, formatter)
    }
}

impl Drop for LogCaptureGuard {
    fn drop(&mut self) {
        let Some(session) = self.session.take() else {
            return;
        };
        let is_unwinding = std::thread::panicking();
        if is_unwinding {
            self.drop_latest_panic_record();
        }
        let is_own_check = |_: &str, capture| is_unwinding && capture == self.address();
        let late_recheck = LateRecheck::note(&is_own_check, None);
        let (finished, owner) = (session.finish(is_unwinding), self.owner());
        let failures = &finished.failures;
        let failed = is_unwinding || !failures.is_empty();
        let causes: Vec<String> = failures.iter().map(|each| each.text.clone()).collect();
        let mut report = Report::default();
        report.location = self.started_at.to_string();
        report.notes.extend(late_recheck);
        if is_unwinding {
            // The thread is already panicking, and a second panic would abort. So the failures go
            // into the printed report instead of a panic message.
            report.errors.clone_from(&causes);
        }
        if self.shows_sections(failed) {
            let format = self.read(|_, view| view.options.format.clone());
            let layout = Layout::for_people(format.as_deref(), &owner.name);
            report.notes.extend(finished.notes);
            if is_unwinding || failures.iter().all(|failure| failure.brief.is_none()) {
                finished
                    .log
                    .add_sections(&mut report, layout, &self.open_span_numbers());
            }
            if failed {
                finished.log.add_shared_threads(&mut report, layout);
            }
        }
        if !failed {
            finished.candidate.queue(&owner.name, None);
            return report.print_to_console(&owner.name);
        }
        report.print_as_failure();
        if !failures.is_empty() {
            owner.state().guard_has_failed = true;
            ANY_HAS_FAILED.store(true, Relaxed);
        }
        if !is_unwinding {
            let (causes, place) = (causes.join("\n\n"), self.started_at);
            panic!("{causes}\nnote: the capture was started at {place}");
        }
    }
}

impl LogCaptureGuard {
    /// Whether this guard should print its records. It does not if an enclosing capture would print
    /// them for the same outcome.
    fn shows_sections(&self, failed: bool) -> bool {
        let shows = |view: &View| view.options.display.shows_sections(failed);
        self.read(|state, view| {
            let mut outer = state.live.iter().filter(|other| other.id < view.id);
            shows(view) && !outer.any(|outer| shows(outer))
        })
    }
}

// A panic cannot leave a capture half updated, since no user code runs during an update.
impl UnwindSafe for LogCaptureGuard {}
impl RefUnwindSafe for LogCaptureGuard {}
