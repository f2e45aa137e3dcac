//! Assertions and waits on the captured streams.

use super::flush::{flush_unless_held, is_lock_held};
use super::{StdioCapture, Stream};
use crate::needle::Needle;
use crate::report::diff::{self, Step};
use crate::report::{Excerpt, escape};
use std::time::{Duration, Instant};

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
        let actual = self.bytes(stream);
        if actual == expected.as_bytes() {
            return;
        }
        let (wanted, found) = (lines(expected.as_bytes()), lines(&actual));
        let steps =
            diff::steps(wanted.len(), found.len(), |left, right| wanted[left] == found[right]);
        let rows = diff::render(&steps, |position| match steps[position] {
            Step::Missing(line) => quoted(wanted[line]),
            Step::Extra(line) | Step::Same(line) => quoted(found[line]),
        });
        let note = self.elsewhere(stream, expected);
        panic!("{} is not the expected text (- expected, + actual)\n\n{rows}{note}", stream.name());
    }

    #[track_caller]
    fn wait_for(&self, stream: Stream, text: &str, timeout: Duration) {
        assert!(!text.is_empty(), "this wait could never fail: an empty text occurs in any output");
        self.refuse_if_merged(stream);
        let (start, needle) = (Instant::now(), Needle::new(text));
        // An offset in the whole stream, so that each byte is searched once.
        let mut searched: usize = 0;
        loop {
            // Before the look, so that text which came in time is found even if we wake late.
            let is_late = start.elapsed() >= timeout;
            flush_unless_held();
            let reading = self.fetch(&[stream]);
            let (unread, taken) =
                (&reading.unread[stream as usize], reading.taken[stream as usize]);
            if needle.is_in(&unread[searched.saturating_sub(taken + text.len())..]) {
                return;
            }
            searched = taken + unread.len();
            let arrived = is_late.then(|| {
                Excerpt::for_message()
                    .of(&lines(unread), |line| quoted(line))
                    .render("line", |line| format!("    {line}"))
            });
            drop(reading);
            if let Some(rows) = arrived {
                let arrived = if rows.is_empty() {
                    "nothing arrived".to_owned()
                } else {
                    format!("arrived:\n{}", rows.join("\n"))
                };
                panic!(
                    "timed out after {timeout:?} waiting for {text:?} on {}\n\n{arrived}{}",
                    stream.name(),
                    self.elsewhere(stream, text)
                );
            }
            std::thread::sleep(LOOK_INTERVAL);
        }
    }

    #[track_caller]
    fn refuse_if_merged(&self, stream: Stream) {
        assert!(
            stream == Stream::Stdout || !self.is_merged(),
            "with `merge` stderr is always empty, so checking it proves nothing\n\
             help: check stdout, or remove `merge`"
        );
    }

    /// A note if the text may be in a buffer, or is on the other stream.
    fn elsewhere(&self, stream: Stream, text: &str) -> String {
        if stream == Stream::Stdout && is_lock_held() {
            let note = "a thread holds `stdout().lock()`, so what it has not flushed is not seen";
            return format!("\n\nnote: {note}");
        }
        let other = stream.other();
        let is_there = !text.is_empty()
            && Needle::new(text).is_in(&self.fetch(&[other]).unread[other as usize]);
        if is_there { format!("\n\nnote: that text is on {}", other.name()) } else { String::new() }
    }
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|byte| *byte == b'\n').collect()
}

/// In quotes and with escapes, so that spaces, tabs and line ends show.
fn quoted(line: &[u8]) -> String {
    let escaped = match std::str::from_utf8(line) {
        Ok(text) => format!("{text:?}"),
        Err(_) => format!("\"{}\"", line.escape_ascii()),
    };
    escape::inline(&escaped)
}
