//! `StdioCapture::start`, which captures the streams of this process without an attribute.

use super::{InPlace, StdioCapture, StdioOptions, Stream};
use crate::config::harness::Harness;
use crate::config::{DisplayMode, Settings};
use crate::report::{Folder, LateRecheck, Report};
use crate::sys::{self, ReadBuffer, StandardStream, pipe, streams};
use std::fmt;
use std::io::{self, Write};
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// A running capture, from [`StdioCapture::start`]. It derefs to [`StdioCapture`].
///
/// Dropping it puts the streams back. The output is shown if a panic drops it, and otherwise not.
#[must_use = "the capture ends when the guard is dropped; bind it with `let io = ..`"]
pub struct StdioCaptureGuard {
    capture: StdioCapture,
    running: Option<InPlace>,
}

/// # Without the attribute
impl StdioCapture {
    /// Redirects the streams of this process until the guard is dropped. Captures nest.
    ///
    /// It is for doctests, `harness = false` targets and a noisy call inside `#[capture_stdio]`.
    /// The streams belong to the whole process, so it takes what any thread writes.
    /// Input that Rust's `Stdin` has buffered stays there when the guard ends, so read all that you
    /// feed.
    ///
    /// ```
    /// use capture_runtime::StdioCapture;
    ///
    /// let outer = StdioCapture::start()?;
    /// print!("a");
    /// {
    ///     let _silence = StdioCapture::start()?;
    ///     print!("noise");
    /// }
    /// print!("b");
    /// outer.assert_stdout("ab");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// In an ordinary `#[test]`, where libtest intercepts `println!` before it reaches a stream:
    /// use [`capture_stdio`](crate::capture_stdio) there. With `--nocapture` the guard works, but
    /// takes what parallel tests print too. An edition 2024 doctest that runs under a target runner
    /// must be marked `standalone_crate`.
    ///
    /// Also if a `CAPTURE_*` variable is not valid, or if the system has no descriptor to spare.
    pub fn start() -> io::Result<StdioCaptureGuard> {
        let invalid = |problem| io::Error::new(io::ErrorKind::InvalidInput, problem);
        Settings::get().check().map_err(invalid)?;
        if !Harness::get().nocapture && !sys::is_main_thread() && is_printing_intercepted()? {
            // libtest names the thread of a doctest `src/lib.rs - item (line 7)`.
            let thread = std::thread::current();
            let fix = if thread.name().is_some_and(|name| name.contains("(line ")) {
                "this doctest shares its process with others, so mark its code block \
                 `standalone_crate`"
            } else {
                "put `#[capture_stdio]` on the test and take `io: &StdioCapture`"
            };
            let problem = format!(
                "libtest intercepts `println!` in this test, so `StdioCapture::start()` \
                 would miss it; {fix}"
            );
            return Err(io::Error::new(io::ErrorKind::Unsupported, problem));
        }
        let folder = Arc::new(Folder::of_current_thread());
        // A panic that is caught leaves no report, so a failed check must quote the stream itself.
        let options = StdioOptions {
            display: DisplayMode::Never,
            ..StdioOptions::default()
        };
        let running = InPlace::start(&options, folder)?;
        Ok(StdioCaptureGuard {
            capture: running.capture.clone(),
            running: Some(running),
        })
    }
}

/// Whether libtest intercepts printing, found by printing a marker while stderr is a pipe. Stderr
/// stays locked meanwhile, so that output of the harness and other tests stays out of the pipe.
fn is_printing_intercepted() -> io::Result<bool> {
    const MARKER: char = '\u{200b}';
    let mut stderr = io::stderr().lock();
    let ((reader, writer), real) = (pipe::new()?, streams::duplicate(StandardStream::Error)?);
    streams::replace(StandardStream::Error, &writer)?;
    eprint!("{MARKER}");
    streams::replace(StandardStream::Error, &real)?;
    let arrived = String::from_utf8_lossy(ReadBuffer::default().read(&reader)?.unwrap_or_default())
        .into_owned();
    stderr.write_all(arrived.replacen(MARKER, "", 1).as_bytes())?;
    Ok(!arrived.contains(MARKER))
}

impl UnwindSafe for StdioCaptureGuard {}
impl RefUnwindSafe for StdioCaptureGuard {}

impl Deref for StdioCaptureGuard {
    type Target = StdioCapture;

    fn deref(&self) -> &StdioCapture {
        &self.capture
    }
}

impl fmt::Debug for StdioCaptureGuard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.capture.fmt(formatter)
    }
}

impl Drop for StdioCaptureGuard {
    fn drop(&mut self) {
        let is_unwinding = std::thread::panicking();
        let is_ours = |_: &str, capture| is_unwinding && capture == self.capture.address();
        let late_recheck = LateRecheck::note(&is_ours, None);
        let Some(running) = self.running.take() else {
            return;
        };
        let (collected, failure) = running.finish(false);
        self.capture.0.folder.close();
        let display = StdioOptions::default().display_mode();
        let failed = is_unwinding || failure.is_some();
        // The panic's own message is on stderr, so that stream is shown even with `never`.
        let holds_the_cause =
            |stream| is_unwinding && stream == Stream::Stderr && display != DisplayMode::Live;
        let mut report = Report::default();
        report.preamble = failure.clone().filter(|_| is_unwinding);
        report.notes.extend(late_recheck);
        for stream in Stream::BOTH {
            if display.shows_sections(failed) || holds_the_cause(stream) {
                collected.add_section(&mut report, stream, false);
            }
        }
        if failed {
            report.print_as_failure();
        } else {
            report.print_to_console(std::thread::current().name().unwrap_or("unnamed"));
        }
        if let Some(failure) = failure.filter(|_| !is_unwinding) {
            panic!("{failure}");
        }
    }
}
