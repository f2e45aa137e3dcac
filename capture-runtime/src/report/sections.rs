//! A report: the causes first, then a section for each thing that was captured.

use super::paint::{ERROR, HEADING, HELP, QUIET, paint};
use super::{Excerpt, Layout, Line, console, counted, escape};

const RULE_WIDTH: usize = 72;
/// Details line up behind messages up to this width. A longer one would push them all off screen.
const WIDEST_ALIGNED: usize = 56;
/// How many lines, and at most how many bytes, are kept of each end of a stream.
const STREAM_HEAD: (usize, usize) = (50, 8 << 10);
const STREAM_TAIL: (usize, usize) = (150, 24 << 10);

pub(crate) struct Report {
    text: String,
    colour: bool,
}

impl Report {
    pub(crate) fn new() -> Self {
        Self {
            text: String::new(),
            colour: console::has_colour(),
        }
    }

    /// Text that already reads as a cause, such as that of a panic.
    pub(crate) fn verbatim(&mut self, text: &str) {
        self.block(escape::paragraph(text).split('\n').map(str::to_owned));
    }

    pub(crate) fn error(&mut self, cause: &str, location: &str) {
        let (colour, cause) = (self.colour, escape::paragraph(cause));
        let mut lines = cause.split('\n');
        let headline = format!(
            "{} {}",
            paint(colour, ERROR, "error:"),
            paint(colour, HEADING, lines.next().unwrap_or_default())
        );
        let location = paint(colour, QUIET, &format!("  --> {location}"));
        self.block(
            [headline, location]
                .into_iter()
                .chain(lines.map(|line| label_painted(colour, line))),
        );
    }

    pub(crate) fn help(&mut self, text: &str) {
        let colour = self.colour;
        self.block(text.split('\n').map(|line| label_painted(colour, line)));
    }

    /// `line` makes one of `count` records, and is asked only for those that are shown.
    pub(crate) fn records(
        &mut self,
        title: &str,
        count: usize,
        line: &dyn Fn(usize) -> Line,
        layout: Layout<'_>,
    ) {
        let widths = Excerpt::SECTION
            .kept(count)
            .map(|at| Layout::width(&line(at)));
        let column = widths
            .filter(|width| *width <= WIDEST_ALIGNED)
            .max()
            .unwrap_or(0);
        let mut phase = super::FIRST_PHASE.to_owned();
        let rows = Excerpt::SECTION.render(count, "record", &mut |at| {
            let line = &line(at);
            let row = format!("  {}", layout.record(line, column).replace('\n', "\n  "));
            if line.phase == phase {
                return row;
            }
            phase.clone_from(&line.phase);
            format!(
                "{}\n{row}",
                paint(
                    self.colour,
                    QUIET,
                    &format!("  phase {}", escape::inline(&phase))
                )
            )
        });
        self.section(title, rows);
    }

    pub(crate) fn stream(&mut self, name: &str, bytes: &[u8]) {
        let bar = paint(self.colour, QUIET, "|");
        let rows_of = |part: &[u8]| -> Vec<String> {
            let lines = part
                .split_inclusive(|byte| *byte == b'\n')
                .map(|line| line.strip_suffix(b"\n").unwrap_or(line));
            lines
                .map(|line| {
                    if line.is_empty() {
                        format!("  {bar}")
                    } else {
                        format!("  {bar} {}", escape::abridged(line))
                    }
                })
                .collect()
        };
        let (head, middle, tail) = split_ends(bytes);
        let mut rows = rows_of(head);
        if !middle.is_empty() {
            // Counting the lines of a gigabyte would hold the failure up.
            let lines = (middle.len() < 4 << 20)
                .then(|| middle.iter().filter(|byte| **byte == b'\n').count());
            let lines = lines
                .filter(|lines| *lines > 0)
                .map(|lines| counted(lines, "line") + ", ")
                .unwrap_or_default();
            rows.push(format!(
                "  ... {lines}{} left out ...",
                counted(middle.len(), "byte")
            ));
        }
        rows.extend(rows_of(tail));
        self.section(&format!("captured {name}"), rows);
    }

    /// Goes through `print!`, so that the runner files it under the test.
    pub(crate) fn print_as_failure(&self) {
        if !self.text.is_empty() {
            print!("{}", self.text);
        }
    }

    /// Goes to the real stderr in one piece, for when no runner would show it.
    pub(crate) fn print_to_console(&self, test: &str) {
        if !self.text.is_empty() {
            let title = paint(
                self.colour,
                HEADING,
                &format!("output of {}", escape::inline(test)),
            );
            console::write(&format!("\n{title}{}\n", self.text));
        }
    }

    fn section(&mut self, title: &str, rows: Vec<String>) {
        if !rows.is_empty() {
            let rule = |length| paint(self.colour, QUIET, &"─".repeat(length));
            let heading = format!(
                "{} {} {}",
                rule(2),
                paint(self.colour, HEADING, title),
                rule(RULE_WIDTH.saturating_sub(title.len() + 4))
            );
            self.block([heading].into_iter().chain(rows));
        }
    }

    fn block(&mut self, rows: impl Iterator<Item = String>) {
        self.text.push('\n');
        self.text.extend(rows.map(|row| row + "\n"));
    }
}

fn label_painted(colour: bool, line: &str) -> String {
    match line.split_once(' ') {
        Some((label @ ("help:" | "note:"), rest)) => {
            format!("{} {rest}", paint(colour, HELP, label))
        }
        _ => line.to_owned(),
    }
}

/// The head to show, the middle to leave out, and the tail to show.
fn split_ends(bytes: &[u8]) -> (&[u8], &[u8], &[u8]) {
    let newlines =
        |range: std::ops::Range<usize>| range.filter(|position| bytes[*position] == b'\n');
    let head_limit = STREAM_HEAD.1.min(bytes.len());
    let head_end = newlines(0..head_limit)
        .take(STREAM_HEAD.0)
        .last()
        .map_or_else(
            || escape::character_start(bytes, head_limit),
            |last| last + 1,
        );
    let tail_limit = bytes.len().saturating_sub(STREAM_TAIL.1);
    let tail_start = match newlines(tail_limit..bytes.len()).rev().nth(STREAM_TAIL.0) {
        Some(before) => before + 1,
        None => escape::character_start(bytes, tail_limit),
    };
    if tail_start <= head_end {
        return (bytes, &[], &[]);
    }
    (
        &bytes[..head_end],
        &bytes[head_end..tail_start],
        &bytes[tail_start..],
    )
}
