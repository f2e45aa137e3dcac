//! The waits that move no cursor.

use super::expectation::{Expectation, Start};
use super::{StdioCapture, Stream};
use std::time::Duration;

/// # Waits that any earlier match satisfies
///
/// Use [`expect_stdout`](Self::expect_stdout) and [`expect_stderr`](Self::expect_stderr) instead.
/// These two take only a literal text, and cannot tell a second prompt from the first.
impl StdioCapture {
    /// Blocks until stdout, since the last [`take`](Self::take), contains this text.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// std::thread::spawn(|| {
    ///     eprint!("warming up");
    ///     println!("ready");
    /// });
    /// io.wait_for_stderr("warming", Duration::from_secs(60));
    /// io.wait_for_stdout("ready", Duration::from_secs(60));
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the nearest line.
    #[track_caller]
    pub fn wait_for_stdout(&self, text: &str, timeout: Duration) {
        Expectation::new(self, Stream::Stdout, text.into(), Start::LastTake).block(timeout);
    }

    /// Like [`wait_for_stdout`](Self::wait_for_stdout), for stderr.
    #[track_caller]
    pub fn wait_for_stderr(&self, text: &str, timeout: Duration) {
        Expectation::new(self, Stream::Stderr, text.into(), Start::LastTake).block(timeout);
    }
}
