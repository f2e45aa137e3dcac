//! The waits of a conversation, each of which goes on from the previous match.

use super::expectation::{Expectation, Start};
use super::{Pattern, StdioCapture, Stream};
use std::panic::Location;
use std::time::Duration;

/// # Waits
///
/// A time-out is real time, also while tokio's clock is paused.
impl StdioCapture {
    /// Blocks until stdout has the next match after that of the previous `expect`, and returns it.
    ///
    /// Reads and other checks still see everything. [`take`](Self::take) moves on to the end.
    /// A match counts as soon as it is there, so end a pattern with what follows the part you want.
    ///
    /// Text in a buffer wakes nobody, so the wait polls again after half of the time that it has
    /// waited, and at least every 250 ms. It polls less often once that is slow, since a regex
    /// reads all text after the previous match again. It can end that much after its text came.
    ///
    /// ```
    /// # use capture_runtime::{Pattern, StdioCapture};
    /// # let (io, timeout) = (StdioCapture::start().unwrap(), std::time::Duration::from_secs(60));
    /// std::thread::spawn(|| (1..=2).for_each(|step| println!("step {step}")));
    ///
    /// let step = Pattern::regex(r"step (\d+)\n");
    /// assert_eq!(io.expect_stdout(&step, timeout)[1], "1");
    /// assert_eq!(io.expect_stdout(&step, timeout)[1], "2");
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the nearest line since the last match. It does so within a
    /// second, even if too much has come meanwhile to search it all. Also if the pattern matches
    /// the empty text, so that the wait could end before anything has come.
    #[doc(alias("exp_string", "exp_regex"))]
    #[track_caller]
    pub fn expect_stdout(&self, pattern: impl Into<Pattern>, timeout: Duration) -> Vec<String> {
        Expectation::new(self, Stream::Stdout, pattern.into(), Start::Cursor).block(timeout)
    }

    /// Like [`expect_stdout`](Self::expect_stdout), for stderr. It panics under `merge`.
    #[track_caller]
    pub fn expect_stderr(&self, pattern: impl Into<Pattern>, timeout: Duration) -> Vec<String> {
        Expectation::new(self, Stream::Stderr, pattern.into(), Start::Cursor).block(timeout)
    }

    /// Like [`expect_stdout`](Self::expect_stdout), without blocking the thread. It works on any
    /// runtime.
    ///
    /// ```
    /// # let (io, timeout) = (capture_runtime::StdioCapture::start().unwrap(), std::time::Duration::from_secs(60));
    /// # pollster::block_on(async {
    /// std::thread::spawn(|| println!("ready"));
    /// io.expect_stdout_async("ready", timeout).await;
    /// # });
    /// ```
    #[track_caller]
    pub fn expect_stdout_async<P: Into<Pattern>>(
        &self,
        pattern: P,
        timeout: Duration,
    ) -> impl Future<Output = Vec<String>> + Send + use<P> {
        let expectation = Expectation::new(self, Stream::Stdout, pattern.into(), Start::Cursor);
        expectation.wait(timeout, Location::caller())
    }

    /// Like [`expect_stdout_async`](Self::expect_stdout_async), for stderr. It panics under `merge`.
    #[track_caller]
    pub fn expect_stderr_async<P: Into<Pattern>>(
        &self,
        pattern: P,
        timeout: Duration,
    ) -> impl Future<Output = Vec<String>> + Send + use<P> {
        let expectation = Expectation::new(self, Stream::Stderr, pattern.into(), Start::Cursor);
        expectation.wait(timeout, Location::caller())
    }
}
