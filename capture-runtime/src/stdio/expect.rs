//! Waits for text on a stream.
//!
//! Buffered text, such as a prompt with no newline, wakes no thread. So these waits flush and poll,
//! at growing intervals.

use super::flush::flush_for_wait;
use super::hints::Wanted;
use super::quote::quoted_lines;
use super::{Pattern, StdioCapture, Stream};
use crate::wait::{CheckKind, Wait};
use std::panic::Location;
use std::time::Duration;

impl StdioCapture {
    /// Blocks until stdout has the next match after that of the previous `expect`, and returns it.
    ///
    /// Reads and other checks still see everything. [`take`](Self::take) moves on to the end.
    /// A match counts as soon as it is there, so end a pattern with what follows the part you want.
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
    /// If `timeout` passes first, with what came since the previous match. Also if the pattern
    /// matches the empty text, so that it could never fail.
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
    /// runtime, and `timeout` is real time, also while tokio's clock is paused.
    ///
    /// ```
    /// # let (io, timeout) = (capture_runtime::StdioCapture::start().unwrap(), std::time::Duration::from_secs(60));
    /// # pollster::block_on(async {
    /// std::thread::spawn(|| print!("ready"));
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

    /// Blocks until stdout, since the last [`take`](Self::take), contains this text.
    ///
    /// Any earlier match satisfies it. To wait for a prompt that comes again, use
    /// [`expect_stdout`](Self::expect_stdout).
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// std::thread::spawn(|| {
    ///     eprint!("warming up");
    ///     print!("Name? ");
    /// });
    /// io.wait_for_stderr("warming", Duration::from_secs(60));
    /// io.wait_for_stdout("Name? ", Duration::from_secs(60));
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the text that did arrive.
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

/// Where in the stream a wait starts to search.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    LastTake,
    /// The search starts where the previous `expect` call's match ended. A new match moves that
    /// position on.
    Cursor,
}

/// One wait for a pattern on a stream.
struct Expectation {
    capture: StdioCapture,
    stream: Stream,
    pattern: Pattern,
    start: Start,
    /// Where the last search began, as the number of bytes that `take` had removed from the stream,
    /// and the offset in the remaining text.
    origin: (usize, usize),
    /// How much text from `origin` on had no match.
    searched: usize,
    found: Option<Vec<String>>,
}

impl Expectation {
    #[track_caller]
    fn new(capture: &StdioCapture, stream: Stream, pattern: Pattern, start: Start) -> Self {
        capture.refuse_vacuous_check(stream, &pattern);
        Self {
            capture: capture.clone(),
            stream,
            pattern,
            start,
            origin: (0, 0),
            searched: 0,
            found: None,
        }
    }

    #[track_caller]
    fn block(mut self, timeout: Duration) -> Vec<String> {
        Wait::polling(timeout).block_until(&mut |_| self.search());
        self.finish(timeout, CheckKind::BlockingWait)
    }

    async fn wait(mut self, timeout: Duration, caller: &'static Location<'static>) -> Vec<String> {
        Wait::polling(timeout).until(&mut |_| self.search()).await;
        self.finish(timeout, CheckKind::AsyncWait(caller))
    }

    /// Flushes and searches the stream once, and returns whether there is a match.
    fn search(&mut self) -> bool {
        flush_for_wait();
        let mut reading = self.capture.fetch(&[self.stream]);
        let unread = &mut reading.unread[self.stream as usize];
        let offset = match self.start {
            Start::Cursor => unread.cursor,
            Start::LastTake => 0,
        };
        // Another thread may have called `take` or `expect` meanwhile.
        if self.origin != (unread.bytes_taken, offset) {
            (self.origin, self.searched) = ((unread.bytes_taken, offset), 0);
        }
        let text = unread.decoded();
        let Some((place, groups)) = self.pattern.find_from(text, offset, self.searched) else {
            self.searched = text.len() - offset;
            return false;
        };
        if self.start == Start::Cursor {
            unread.cursor = place.end;
        }
        self.found = Some(groups);
        true
    }

    #[track_caller]
    fn finish(self, timeout: Duration, check: CheckKind) -> Vec<String> {
        if let Some(groups) = self.found {
            return groups;
        }
        let (stream, pattern, (_, offset)) = (self.stream, self.pattern, self.origin);
        let mut reading = self.capture.fetch(&[]);
        let unread = &mut reading.unread[stream as usize];
        // The raw bytes are quoted if possible, because decoding has replaced the invalid ones.
        let (since, arrived) = match offset {
            0 => ("", unread.text()),
            _ => (
                " since the previous match",
                unread.decoded().get(offset..).unwrap_or("").as_bytes(),
            ),
        };
        let rows = match arrived {
            [] => format!("nothing arrived{since}"),
            _ => format!("arrived{since}:\n{}", quoted_lines(arrived)),
        };
        drop(reading);
        let name = stream.name();
        let message =
            format!("timed out after {timeout:?} waiting for {pattern} on {name}\n\n{rows}");
        self.capture
            .fail(stream, Wanted::Part(pattern, offset), check, &message)
    }
}
