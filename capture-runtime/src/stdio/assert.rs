//! Assertions and waits on the captured streams.

use super::flush::{flush_unless_held, is_lock_held};
use super::quote::{lines, quoted, quoted_lines};
use super::{StdioCapture, Stream, colour_hint};
use crate::report::diff::{self, Step};
use crate::report::{Hindsight, paragraphs};
use crate::sys::Stopwatch;
use memchr::memmem;
use std::time::Duration;

/// Text in a buffer wakes nobody, so a wait has to look again.
const LOOK_INTERVAL: Duration = Duration::from_millis(2);

impl StdioCapture {
    /// Asserts that stdout, since the last [`take`](Self::take), is exactly this text.
    ///
    /// ```
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// println!("done");
    /// io.assert_stdout("done\n");
    /// io.assert_stderr("");
    /// ```
    ///
    /// # Panics
    ///
    /// If it is not, with a diff that makes whitespace visible.
    #[track_caller]
    pub fn assert_stdout(&self, expected: &str) {
        self.assert_stream(Stream::Stdout, expected);
    }

    /// Like [`assert_stdout`](Self::assert_stdout), for stderr. It panics under `merge`.
    #[track_caller]
    pub fn assert_stderr(&self, expected: &str) {
        self.assert_stream(Stream::Stderr, expected);
    }

    /// Blocks until stdout, since the last [`take`](Self::take), contains this text.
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
        self.wait_for(Stream::Stdout, text, timeout);
    }

    /// Like [`wait_for_stdout`](Self::wait_for_stdout), for stderr.
    #[track_caller]
    pub fn wait_for_stderr(&self, text: &str, timeout: Duration) {
        self.wait_for(Stream::Stderr, text, timeout);
    }

    #[track_caller]
    fn assert_stream(&self, stream: Stream, expected: &str) {
        self.refuse_if_merged(stream);
        let actual = self.text(stream);
        if actual == expected.as_bytes() {
            return;
        }
        let (wanted, found) = (lines(expected.as_bytes()), lines(&actual));
        let steps = diff::steps(wanted.len(), found.len(), |left, right| {
            wanted[left] == found[right]
        });
        let rows = diff::render(&steps, |position| match steps[position] {
            Step::Missing(line) => quoted(wanted[line]),
            Step::Extra(line) | Step::Same(line) => quoted(found[line]),
        });
        let name = stream.name();
        let message = format!("{name} is not the expected text (- expected, + actual)\n\n{rows}");
        self.fail(stream, expected, &actual, &message, <[u8]>::eq);
    }

    #[track_caller]
    fn wait_for(&self, stream: Stream, text: &str, timeout: Duration) {
        assert!(
            !text.is_empty(),
            "this wait could never fail: an empty text occurs in any output"
        );
        self.refuse_if_merged(stream);
        let (mut stopwatch, finder) = (Stopwatch::start(), memmem::Finder::new(text));
        // An offset in the whole stream, so that each byte is searched once.
        let mut searched: usize = 0;
        let arrived = loop {
            // Before the look, so that text which came in time is found even if we wake late.
            let is_late = stopwatch.next_wait(timeout).is_none();
            flush_unless_held();
            let reading = self.fetch(&[stream]);
            let unread = &reading.unread[stream as usize];
            let start = searched.saturating_sub(unread.text_taken + text.len());
            if finder.find(&unread.text()[start..]).is_some() {
                return;
            }
            if is_late {
                break unread.text().to_vec();
            }
            searched = unread.text_taken + unread.text().len();
            drop(reading);
            std::thread::sleep(LOOK_INTERVAL);
        };
        let name = stream.name();
        let rows = match arrived.as_slice() {
            [] => "nothing arrived".to_owned(),
            bytes => format!("arrived:\n{}", quoted_lines(bytes)),
        };
        let message =
            format!("timed out after {timeout:?} waiting for {text:?} on {name}\n\n{rows}");
        self.fail(stream, text, &arrived, &message, contains);
    }

    /// `passes` is given the stream's text and what is wanted of it.
    #[track_caller]
    fn fail(
        &self,
        stream: Stream,
        wanted: &str,
        actual: &[u8],
        message: &str,
        passes: fn(&[u8], &[u8]) -> bool,
    ) -> ! {
        let (capture, wanted) = (self.clone(), wanted.as_bytes().to_vec());
        let hint = match colour_hint(actual, &|text| passes(text, &wanted)) {
            Some(hint) => hint,
            None => self.hint(stream, &wanted, actual.is_empty()),
        };
        let hindsight = Hindsight {
            capture: self.address(),
            passes: Box::new(move || passes(&capture.text_without_panic(stream), &wanted)),
            help: "before the check, flush or drop what writes it, such as a `BufWriter`, join its \
                   thread, or wait for it",
            guess: String::new(),
        };
        hindsight.fail(paragraphs(&[message, hint]))
    }

    #[track_caller]
    fn refuse_if_merged(&self, stream: Stream) {
        assert!(
            stream == Stream::Stdout || !self.0.options.merge,
            "with `merge` stderr is always empty, so checking it proves nothing\n\
             help: check stdout, or remove `merge`"
        );
    }

    /// The first fact that explains why a stream does not pass a check for `wanted`.
    fn hint(&self, stream: Stream, wanted: &[u8], is_empty: bool) -> &'static str {
        let other = stream.other();
        let is_on_other = || contains(self.fetch(&[other]).unread[other as usize].text(), wanted);
        if stream == Stream::Stdout && is_lock_held() {
            "note: a thread holds `stdout().lock()`, so what it has not flushed is not seen"
        } else if !wanted.is_empty() && is_on_other() {
            match other {
                Stream::Stdout => "note: that text is on stdout",
                Stream::Stderr => "note: that text is on stderr",
            }
        } else if self.0.input.is_fed_too_late() {
            "note: what `feed` added was never read; a read of empty stdin gives end \
             of file at once\n\
             help: add `interactive` to `#[capture_stdio]`, so that a read waits for `feed`"
        } else if self.0.input.is_in_mid_line() {
            "note: the input so far does not end with a newline, so a read of a line \
             is still waiting"
        } else if is_empty && self.fetch(&[]).unread[stream as usize].text_taken > 0 {
            "note: there was output, but `take()` has hidden it\nhelp: check what `take()` returned"
        } else if stream == Stream::Stdout || !is_empty {
            ""
        } else if self.0.options.captures_logs {
            "note: log records go to `#[capture_logs]`, not to stderr; check them with its handle"
        } else if is_without_logger() {
            "note: no logger is installed, so what the code logs goes nowhere\n\
             help: to check log records, use `#[capture_logs]`"
        } else {
            ""
        }
    }
}

fn contains(text: &[u8], wanted: &[u8]) -> bool {
    memmem::find(text, wanted).is_some()
}

fn is_without_logger() -> bool {
    #[cfg(feature = "tracing")]
    if tracing_core::LevelFilter::current() != tracing_core::LevelFilter::OFF {
        return false;
    }
    log::max_level() == log::LevelFilter::Off
}
