//! A capture that is started by hand, and gives its verdict when it is dropped.

use super::{Host, LogCapture, LogCaptureBuilder, Session};
use crate::report::{Folder, Layout, Report};
use std::fmt;
use std::ops::Deref;
use std::panic::Location;
use std::sync::Arc;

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
    options: LogCaptureBuilder,
    started_at: &'static Location<'static>,
}

impl LogCaptureBuilder {
    /// Starts capturing what this thread logs, and the threads that it starts from now on.
    ///
    /// Inside another capture, it is one more sink of the same test. On the main thread, as in
    /// a doctest, it owns every thread.
    ///
    /// # Panics
    ///
    /// If another logger or subscriber holds the global slot, if the options cancel out, or if a
    /// `CAPTURE_*` variable is not valid.
    #[track_caller]
    pub fn start(self) -> LogCaptureGuard {
        let name = std::thread::current().name().unwrap_or("unnamed").to_owned();
        let host = Host {
            name: &name,
            folder: Arc::new(Folder::of_current_thread()),
            mirror: None,
            is_attribute: false,
        };
        match Session::start(&self, host) {
            Ok(session) => LogCaptureGuard {
                capture: session.capture().clone(),
                session: Some(session),
                options: self,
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
        let Some(ended) = self.session.take().map(Session::finish) else { return };
        let is_unwinding = std::thread::panicking();
        let failed = is_unwinding || !ended.failures.is_empty();
        let (mut report, location) = (Report::new(), self.started_at.to_string());
        if is_unwinding {
            // A second panic would abort the process.
            for breach in &ended.failures {
                report.error(&breach.text, &location);
            }
        }
        if self.options.display_mode().shows_sections(failed) && !ended.is_shown_by_outer(failed) {
            let layout = Layout::for_people(self.options.template(), ended.test());
            if is_unwinding || !ended.failures.iter().any(|breach| breach.brief.is_some()) {
                report.records("captured log", &ended.excerpt(), layout);
            }
            if failed {
                ended.add_unowned(&mut report, layout);
            }
        }
        if !failed {
            return report.print_as_pass(ended.test());
        }
        report.print_as_failure();
        if !ended.failures.is_empty() {
            ended.note_failed_guard();
            let causes: Vec<&str> =
                ended.failures.iter().map(|breach| breach.text.as_str()).collect();
            assert!(
                is_unwinding,
                "{}\nnote: the capture was started at {location}",
                causes.join("\n\n")
            );
        }
    }
}
