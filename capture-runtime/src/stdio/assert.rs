//! Assertions on what the captured streams hold now.

use super::hints::Wanted;
use super::quote::{lines, nearest_line, quoted, quoted_lines};
use super::{Pattern, StdioCapture, Stream, colour_hint};
use crate::report::diff::{self, Step};
use crate::report::{console, ensure, fail_check};
use crate::sys::lock;
use crate::wait::CheckKind;

const KEEP_ESCAPES: &str =
    "help: set `strip_ansi = false` on this test, or search `stdout_bytes()`";

/// # Checks
///
/// Each looks at what has come so far, since the last [`take`](Self::take).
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

    /// Asserts that stdout, since the last [`take`](Self::take), has a match, and returns the first.
    ///
    /// See [`Pattern`] for an example.
    ///
    /// # Panics
    ///
    /// If it has none, or if the pattern is certain to match any output, and so could never fail.
    #[track_caller]
    pub fn assert_stdout_contains(&self, pattern: impl Into<Pattern>) -> Vec<String> {
        self.assert_contains(Stream::Stdout, pattern.into())
    }

    /// Like [`assert_stdout_contains`](Self::assert_stdout_contains), for stderr. It panics under
    /// `merge`.
    #[track_caller]
    pub fn assert_stderr_contains(&self, pattern: impl Into<Pattern>) -> Vec<String> {
        self.assert_contains(Stream::Stderr, pattern.into())
    }

    /// Asserts that neither stream has a match since the last [`take`](Self::take). It does not wait
    /// for a non-blocking writer, so drop that writer's guard first.
    ///
    /// It passes with a warning if there would be a match with `(?m)` in the regex, with the
    /// opposite setting of `strip_ansi`, or with plain newlines under `real_tty`. Under `tty` without
    /// `echo`, it also warns if the pattern matches what was typed.
    ///
    /// ```
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// eprintln!("logged in as ada");
    /// io.assert_not_printed("hunter2");
    /// ```
    ///
    /// # Panics
    ///
    /// If one has, with the line. Also if the pattern is certain to match any output, or to need an
    /// escape sequence that `strip_ansi` removes, so that the check would mean nothing.
    #[track_caller]
    pub fn assert_not_printed(&self, pattern: impl Into<Pattern>) {
        self.assert_absent(&pattern.into());
    }

    #[track_caller]
    fn assert_contains(&self, stream: Stream, pattern: Pattern) -> Vec<String> {
        self.refuse_vacuous_check(stream, &pattern);
        self.flush_stream(stream);
        let mut reading = self.fetch(&[stream]);
        let unread = &mut reading.unread[stream as usize];
        if let Some((_, groups)) = pattern.find(unread.decoded()) {
            return groups;
        }
        let evidence = match unread.text() {
            [] => "it is empty".to_owned(),
            text if self.0.options.has_sections() => nearest_line(text, &pattern, ""),
            text => format!("it has:\n{}", quoted_lines(text)),
        };
        drop(reading);
        let headline = format!("{} does not contain {pattern}", stream.name());
        let wanted = Wanted::new(stream, pattern, Some(0));
        self.fail(wanted, CheckKind::Immediate, &headline, &evidence)
    }

    #[track_caller]
    fn assert_absent(&self, pattern: &Pattern) {
        self.refuse_vacuous_check(Stream::Stdout, pattern);
        ensure!(
            !(self.0.options.strip_ansi && pattern.needs_escape()),
            "this check could never fail: `strip_ansi` removes the escape sequence in {pattern}\n\
             {KEEP_ESCAPES}"
        );
        self.flush();
        for stream in Stream::BOTH {
            let mut reading = self.fetch(&[stream]);
            let unread = &mut reading.unread[stream as usize];
            let is_in_raw = self.0.options.strip_ansi && pattern.is_in(&unread.bytes);
            let (name, text) = (stream.name(), unread.decoded());
            if let Some((found, _)) = pattern.find(text) {
                let rows = quoted_lines(lines_around(text.as_bytes(), found));
                drop(reading);
                fail_check(&format!(
                    "{name} has {pattern}, which should not have been printed\n\n{rows}"
                ));
            }
            let is_in = |text: &[u8]| pattern.is_in(text);
            let near_miss = if let Some(help) = colour_hint(text.as_bytes(), &is_in) {
                Some(("without its escape sequences", help))
            } else if let Some(help) = self.line_end_hint(text, &is_in) {
                Some(("with plain newlines", help))
            } else if let Some(help) = pattern.line_by_line_hint(text) {
                Some(("line by line", help))
            } else {
                is_in_raw.then_some(("with its escape sequences", KEEP_ESCAPES))
            };
            drop(reading);
            if let Some((how, help)) = near_miss {
                warn_of_pass(&format!("{how} {name} has {pattern}\n{help}"));
            }
        }
        if (lock(&self.0.input.unechoed).as_ref()).is_some_and(|typed| pattern.is_in(typed)) {
            warn_of_pass(&format!(
                "{pattern} was typed, and under `tty` no input is echoed, whatever the program asks for\n\
                 help: to see what a user would, use `real_tty` in place of `tty`"
            ));
        }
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
        let headline = format!("{name} is not the expected text (- expected, + actual)");
        let wanted = Wanted::new(stream, expected.into(), None);
        self.fail(wanted, CheckKind::Immediate, &headline, &rows);
    }

    /// Panics if a check for this pattern on this stream could never fail, or never pass.
    #[track_caller]
    pub(super) fn refuse_vacuous_check(&self, stream: Stream, pattern: &Pattern) {
        pattern.refuse_if_vacuous();
        self.refuse_if_merged(stream);
    }

    #[track_caller]
    fn refuse_if_merged(&self, stream: Stream) {
        let (option, fix) = match self.0.options.real_tty {
            true => ("real_tty", "use `tty`, which keeps the two apart"),
            false => ("merge", "remove `merge`"),
        };
        ensure!(
            stream == Stream::Stdout || !self.0.options.merge,
            "with `{option}` stderr is always empty, so checking it proves nothing\n\
             help: check stdout, or {fix}"
        );
    }
}

#[track_caller]
fn warn_of_pass(doubt: &str) {
    let place = std::panic::Location::caller();
    console::warn(&format!("the check at {place} passed, but {doubt}"));
}

/// Returns the whole lines that the match at `found` touches.
fn lines_around(text: &[u8], found: std::ops::Range<usize>) -> &[u8] {
    let start = memchr::memrchr(b'\n', &text[..found.start]).map_or(0, |newline| newline + 1);
    let last = found.start.max(found.end.saturating_sub(1));
    let end = memchr::memchr(b'\n', &text[last..]).map_or(text.len(), |at| last + at + 1);
    &text[start..end]
}
