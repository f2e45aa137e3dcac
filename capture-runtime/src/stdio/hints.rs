//! Fails a check of a stream, with the first fact that explains where the wanted text went.

use super::flush::{flush_unless_held, is_lock_held};
use super::output::lossy;
use super::{Pattern, StdioCapture, Stream, colour_hint};
use crate::report::{LateRecheck, paragraphs};
use crate::sys::is_stdin_awaited;
use crate::wait::{CheckKind, MAX_OVERRUN};
use std::sync::Arc;

const HELP_IF_LATE: &str = "before the check, flush or drop what writes it, such as a \
    `BufWriter`, join its thread, or wait for it";
const LOCK_HELD: &str = "a thread holds `stdout().lock()`, so what it has not flushed is not seen";

/// What a check wanted of a stream.
pub(super) struct Wanted {
    stream: Stream,
    pattern: Pattern,
    /// The offset in the decoded stream from which on a match counts, or `None` if the pattern is a
    /// text that the whole stream must equal.
    start: Option<usize>,
}

impl Wanted {
    pub(super) fn new(stream: Stream, pattern: Pattern, start: Option<usize>) -> Self {
        Self {
            stream,
            pattern,
            start,
        }
    }

    fn passes(&self, text: &[u8]) -> bool {
        let Some(start) = self.start else {
            return self.pattern.text().as_bytes() == text;
        };
        let text = String::from_utf8_lossy(text);
        let start = start.max(text.len() - self.pattern.quick_part(&text).len());
        self.pattern.find_from(&text, start, 0).is_some()
    }

    /// Whether the pattern has a match that is not empty near the end of `text`.
    fn is_in(&self, text: &str) -> bool {
        let found = self.pattern.find(self.pattern.quick_part(text));
        found.is_some_and(|(place, _)| !place.is_empty())
    }
}

impl StdioCapture {
    #[track_caller]
    pub(super) fn fail(&self, wanted: Wanted, check: CheckKind, headline: &str, quote: &str) -> ! {
        if check == CheckKind::Immediate {
            flush_unless_held();
        }
        let (stream, start) = (wanted.stream, wanted.start.unwrap_or(0));
        let text = Arc::clone(self.fetch(&[]).unread[stream as usize].decoded());
        let (before, rest) = text.split_at_checked(start).unwrap_or(("", &text));
        let rest = wanted.pattern.quick_part(rest);
        let hint = self.hint_from_text(&wanted, before, rest);
        let hint = hint.or_else(|| self.hint_from_state(stream, check, text.is_empty()));
        let misread = wanted.start.and_then(|_| wanted.pattern.misread_hint(rest));
        let [hint, misread] = [hint, misread].map(Option::unwrap_or_default);
        let capture = self.clone();
        let passes = Box::new(move || wanted.passes(&capture.text_without_panic(stream)));
        (self.late_recheck(passes)).fail(paragraphs(&[headline, &hint, &misread, quote]), check)
    }

    /// Returns the name of a stream that has this text.
    pub(crate) fn stream_with(&self, text: &str) -> Option<&'static str> {
        let has_text =
            |stream: &Stream| Pattern::from(text).is_in(&self.text_without_panic(*stream));
        Stream::BOTH.into_iter().find(has_text).map(Stream::name)
    }

    pub(super) fn late_recheck(&self, passes: Box<dyn Fn() -> bool>) -> LateRecheck {
        LateRecheck {
            capture: self.address(),
            passes,
            help: HELP_IF_LATE,
            guess: String::new(),
        }
    }

    /// Returns a hint if the wanted text is somewhere that the check did not search. It searched
    /// `rest`, which follows `before`.
    fn hint_from_text(&self, wanted: &Wanted, before: &str, rest: &str) -> Option<String> {
        let stream = wanted.stream;
        let (name, other) = (stream.name(), stream.other());
        self.catch_up(other, MAX_OVERRUN);
        let passes = |text: &[u8]| match wanted.start {
            None => wanted.passes(text),
            Some(_) => wanted.pattern.is_in(text),
        };
        let help = colour_hint(rest.as_bytes(), &passes).or(self.line_end_hint(rest, &passes));
        Some(if let Some(help) = help {
            help.to_owned()
        } else if wanted.start.is_none() && wanted.is_in(rest) {
            format!("help: that text is a part of {name}, so `assert_{name}_contains` would pass")
        } else if wanted.is_in(before) {
            format!("note: there is a match, but an earlier `expect_{name}` has moved past it")
        } else if wanted.is_in(self.fetch(&[]).unread[other as usize].decoded()) {
            format!("note: that text is on {}", other.name())
        } else if wanted.is_in(&lossy(self.taken_text(stream))) {
            "note: that text came, but `take()` has hidden it\nhelp: check what `take()` returned"
                .to_owned()
        } else {
            return None;
        })
    }

    /// Returns a line of help if `text`, which has failed `passes`, would pass with plain newlines.
    pub(super) fn line_end_hint(
        &self,
        text: &str,
        passes: &dyn Fn(&[u8]) -> bool,
    ) -> Option<&'static str> {
        let help = r"help: under `real_tty` a line ends with `\r\n`; write that, or use `tty`";
        (self.0.options.real_tty && passes(text.replace("\r\n", "\n").as_bytes())).then_some(help)
    }

    /// Returns a hint if the state of the capture explains why the text was not written.
    fn hint_from_state(&self, stream: Stream, check: CheckKind, is_empty: bool) -> Option<String> {
        let (input, options) = (&self.0.input, &self.0.options);
        let runs_tasks = options.runs_tasks && self.0.thread == std::thread::current().id();
        let instead = format!("`io.expect_{}_async(..).await`", stream.name());
        let is_wait = check != CheckKind::Immediate;
        let note = if input.ends_with_signal_key() && !options.tty {
            "Ctrl-C and the quit key interrupt only on a terminal, and here they are plain input\n\
             help: add `tty` to `#[capture_stdio]`"
        } else if stream == Stream::Stdout && is_lock_held() {
            LOCK_HELD
        } else if let Some(note) = &check.blocked_tasks(runs_tasks, &instead) {
            return Some(format!("note: {note}"));
        } else if input.is_fed_too_late() {
            "what `feed` added was never read; a read of empty stdin gives end of file at once\n\
             help: add `interactive` to `#[capture_stdio]`, so that a read waits for `feed`"
        } else if input.is_in_mid_line() {
            "the input so far does not end with a newline, so a read of a line is still waiting"
        } else if is_wait && is_lock_held() {
            LOCK_HELD
        } else if is_wait && is_stdin_awaited() {
            "the program is waiting for input, so what it has not flushed is not seen\n\
             help: have it flush its prompt"
        } else if is_wait || stream == Stream::Stdout || !is_empty {
            return None;
        } else if options.capture_takes_all_logs {
            "log records go to `#[capture_logs]`, not to stderr; check them with its handle"
        } else if is_without_logger() {
            "no logger is installed, so what the code logs goes nowhere\n\
             help: to check log records, use `#[capture_logs]`"
        } else {
            return None;
        };
        Some(format!("note: {note}"))
    }
}

fn is_without_logger() -> bool {
    #[cfg(feature = "tracing")]
    if tracing_core::LevelFilter::current() != tracing_core::LevelFilter::OFF {
        return false;
    }
    log::max_level() == log::LevelFilter::Off
}
