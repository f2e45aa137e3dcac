//! The titled parts of a report: lists of records or spans, and streams.

use super::paint::{HEADING, QUIET, paint};
use super::{Excerpt, Layout, Line, Report, SpanLabel, counted, escape};
use memchr::memchr_iter;

const RULE_WIDTH: usize = 72;
/// The widest target and message that still move the column of source locations to the right.
/// Aligning to a wider record would push all locations off the screen.
const MAX_ALIGNED_WIDTH: usize = 56;
/// The most lines and the most bytes that a report shows from the start of a stream.
const STREAM_HEAD: (usize, usize) = (50, 8 << 10);
const STREAM_TAIL: (usize, usize) = (150, 24 << 10);

impl Report {
    /// Adds a section of `count` records. `line` is called only for the indices that are shown.
    pub(crate) fn add_records(
        &mut self,
        title: &str,
        count: usize,
        line: &dyn Fn(usize) -> Line,
        layout: Layout<'_>,
    ) {
        let mut column = 0;
        for at in Excerpt::SECTION.kept(count) {
            if let width @ ..=MAX_ALIGNED_WIDTH = Layout::width(&line(at)) {
                column = column.max(width);
            }
        }
        let mut phase = super::FIRST_PHASE.to_owned();
        let rows = Excerpt::SECTION.render(count, "record", &mut |at| {
            let line = &line(at);
            let row = layout.in_report(line, column, &mut self.shown_spans);
            if line.phase == phase {
                return row;
            }
            phase.clone_from(&line.phase);
            let heading = format!("  phase {}", escape::inline(&phase));
            format!("{}\n{row}", paint(QUIET, &heading))
        });
        self.add_section(title, &rows);
    }

    /// Adds a section of `count` spans that have no record. `path` gives one after its ancestors.
    /// Those whose numbers are in `open` are marked.
    pub(crate) fn add_spans(
        &mut self,
        count: usize,
        path: &dyn Fn(usize) -> Vec<SpanLabel>,
        open: &[u64],
    ) {
        let rows = Excerpt(5, 10).render(count, "span", &mut |at| {
            let path = path(at);
            let mut rows = self.shown_spans.rows_for(&path);
            let is_open = path.last().is_some_and(|span| open.contains(&span.number));
            rows.push(SpanLabel::wrapped_path(&path, "  ") + if is_open { "  (open)" } else { "" });
            rows.join("\n")
        });
        self.add_section("captured spans with no record", &rows);
    }

    pub(crate) fn add_stream(&mut self, name: &str, bytes: &[u8], line_end: &str) {
        let (head, middle, tail) = split_ends(bytes);
        let mut rows = stream_rows(head, line_end);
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
        rows.append(&mut stream_rows(tail, line_end));
        self.add_section(&format!("captured {name}"), &rows);
    }

    /// Adds the rows under a heading, unless there are none.
    fn add_section(&mut self, title: &str, rows: &[String]) {
        if !rows.is_empty() {
            let rule = |length| paint(QUIET, &"─".repeat(length));
            let (left, right) = (rule(2), rule(RULE_WIDTH.saturating_sub(title.len() + 4)));
            let (title, rows) = (paint(HEADING, title), rows.join("\n"));
            self.sections
                .push(format!("{left} {title} {right}\n{rows}"));
        }
    }
}

fn stream_rows(bytes: &[u8], line_end: &str) -> Vec<String> {
    let bar = paint(QUIET, "|");
    let row = |line: &[u8]| {
        let text = line.strip_suffix(line_end.as_bytes());
        match text.or(line.strip_suffix(b"\n")).unwrap_or(line) {
            [] => format!("  {bar}"),
            text => format!("  {bar} {}", escape::abridged(text)),
        }
    };
    let lines = bytes.split_inclusive(|byte| *byte == b'\n');
    lines.map(row).collect()
}

/// Splits a stream into the head to show, the middle to leave out, and the tail to show.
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
