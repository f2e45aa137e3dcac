//! A report: the causes first, then a section for each thing that was captured.

use super::paint::{ERROR, HEADING, HELP, QUIET, paint};
use super::{Excerpt, Layout, Line, console, counted, escape};
use memchr::memchr_iter;

const RULE_WIDTH: usize = 72;
/// Details line up behind messages up to this width. A longer one would push them all off screen.
const WIDEST_ALIGNED: usize = 56;
/// How many lines, and at most how many bytes, are kept of each end of a stream.
const STREAM_HEAD: (usize, usize) = (50, 8 << 10);
const STREAM_TAIL: (usize, usize) = (150, 24 << 10);

pub(crate) struct Report(String);

impl Report {
    pub(crate) fn new() -> Self {
        Self(String::new())
    }

    /// Text that already reads as a cause, such as that of a panic.
    pub(crate) fn verbatim(&mut self, text: &str) {
        self.0 += &format!("\n{}\n", escape::paragraph(text));
    }

    pub(crate) fn error(&mut self, cause: &str, location: &str) {
        let cause = escape::paragraph(cause);
        let mut lines = cause.split('\n');
        let headline = paint(HEADING, lines.next().unwrap_or_default());
        let location = paint(QUIET, &format!("  --> {location}"));
        self.0 += &format!("\n{} {headline}\n{location}\n", paint(ERROR, "error:"));
        self.0.extend(lines.map(with_label_painted));
    }

    pub(crate) fn help(&mut self, text: &str) {
        self.0.push('\n');
        self.0.extend(text.split('\n').map(with_label_painted));
    }

    /// `line` makes one of `count` records, and is asked only for those that are shown.
    pub(crate) fn records(
        &mut self,
        title: &str,
        count: usize,
        line: &dyn Fn(usize) -> Line,
        layout: Layout<'_>,
    ) {
        let mut column = 0;
        for at in Excerpt::SECTION.kept(count) {
            if let width @ ..=WIDEST_ALIGNED = Layout::width(&line(at)) {
                column = column.max(width);
            }
        }
        let mut phase = super::FIRST_PHASE.to_owned();
        let rows = Excerpt::SECTION.render(count, "record", &mut |at| {
            let line = &line(at);
            let row = format!("  {}", layout.record(line, column).replace('\n', "\n  "));
            if line.phase == phase {
                return row;
            }
            phase.clone_from(&line.phase);
            let heading = format!("  phase {}", escape::inline(&phase));
            format!("{}\n{row}", paint(QUIET, &heading))
        });
        self.section(title, rows);
    }

    pub(crate) fn stream(&mut self, name: &str, bytes: &[u8]) {
        let (head, middle, tail) = split_ends(bytes);
        let mut rows = stream_rows(head);
        if !middle.is_empty() {
            let mut amount = counted(middle.len(), "byte");
            // Counting the lines of a gigabyte would hold the failure up.
            if middle.len() < 4 << 20
                && let lines @ 1.. = memchr_iter(b'\n', middle).count()
            {
                amount = format!("{}, {amount}", counted(lines, "line"));
            }
            rows.push(format!("  ... {amount} left out ..."));
        }
        rows.append(&mut stream_rows(tail));
        self.section(&format!("captured {name}"), rows);
    }

    /// Goes through `print!`, so that the runner files it under the test.
    pub(crate) fn print_as_failure(&self) {
        print!("{}", self.0);
    }

    /// Goes to the real stderr in one piece, for when no runner would show it.
    pub(crate) fn print_to_console(&self, test: &str) {
        if !self.0.is_empty() {
            let title = paint(HEADING, &format!("output of {}", escape::inline(test)));
            console::write(&format!("\n{title}{}\n", self.0));
        }
    }

    fn section(&mut self, title: &str, rows: Vec<String>) {
        if !rows.is_empty() {
            let rule = |length| paint(QUIET, &"─".repeat(length));
            let (left, right) = (rule(2), rule(RULE_WIDTH.saturating_sub(title.len() + 4)));
            let title = paint(HEADING, title);
            self.0 += &format!("\n{left} {title} {right}\n{}\n", rows.join("\n"));
        }
    }
}

fn with_label_painted(line: &str) -> String {
    match line.split_once(' ') {
        Some((label @ ("help:" | "note:"), rest)) => format!("{} {rest}\n", paint(HELP, label)),
        _ => format!("{line}\n"),
    }
}

fn stream_rows(bytes: &[u8]) -> Vec<String> {
    let bar = paint(QUIET, "|");
    let row = |line: &[u8]| match line.strip_suffix(b"\n").unwrap_or(line) {
        [] => format!("  {bar}"),
        line => format!("  {bar} {}", escape::abridged(line)),
    };
    let lines = bytes.split_inclusive(|byte| *byte == b'\n');
    lines.map(row).collect()
}

/// The head to show, the middle to leave out, and the tail to show.
fn split_ends(bytes: &[u8]) -> (&[u8], &[u8], &[u8]) {
    let head_limit = STREAM_HEAD.1.min(bytes.len());
    let newlines = memchr_iter(b'\n', &bytes[..head_limit]);
    let head_end = match newlines.take(STREAM_HEAD.0).last() {
        Some(last) => last + 1,
        None => escape::character_start(bytes, head_limit),
    };
    let tail_limit = bytes.len().saturating_sub(STREAM_TAIL.1);
    let tail_start = match memchr_iter(b'\n', &bytes[tail_limit..]).nth_back(STREAM_TAIL.0) {
        Some(before) => tail_limit + before + 1,
        None => escape::character_start(bytes, tail_limit),
    };
    if tail_start <= head_end {
        return (bytes, &[], &[]);
    }
    let (rest, tail) = bytes.split_at(tail_start);
    (&rest[..head_end], &rest[head_end..], tail)
}
