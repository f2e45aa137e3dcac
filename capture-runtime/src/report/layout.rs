//! How one record looks in a report, on a live stream and in a file.

use super::paint::{self, QUIET, paint};
use super::span_label::ShownSpans;
use super::{Excerpt, Line, SpanLabel, escape, short_path, template, wrap};
use crate::config::{Settings, Template};
use anstyle::Style;
use capture_grammar::template::Placeholder;

/// The text put before each later line of a multi-line message. Its `|` lines up with the end of
/// the record's level.
const CONTINUATION: &str = "\n            | ";

/// The columns that a record's time, level and punctuation take.
const PREFIX_WIDTH: usize = 18;

/// The settings for formatting the records of one test.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    template: Option<&'a Template>,
    test: &'a str,
    /// Whether the text is coloured and abridged, as it is for people but not for files.
    is_for_people: bool,
}

impl<'a> Layout<'a> {
    pub(crate) fn for_people(format: Option<&'a Template>, test: &'a str) -> Self {
        Self {
            is_for_people: true,
            ..Self::for_files(format, test)
        }
    }

    pub(crate) fn for_files(format: Option<&'a Template>, test: &'a str) -> Self {
        Self {
            template: Settings::get().format.as_deref().or(format),
            test,
            is_for_people: false,
        }
    }

    /// Formats a record behind its test's name, for a stream that several tests share.
    pub(crate) fn marked(self, line: &Line) -> String {
        let mark = self.paint(QUIET, &format!("[{}]", escape::inline(self.test)));
        format!("{mark} {}\n", self.record(line))
    }

    /// Formats a record for `CAPTURE_LOG_FILE`, with a timestamp to order those of many processes.
    pub(crate) fn dated(self, line: &Line) -> String {
        if self.template.is_some() {
            return self.record(line) + "\n";
        }
        template::timestamp(line.since_epoch) + " " + &self.marked(line)
    }

    /// Returns the width of a record's target and first line. The widest sets the `column` at which
    /// locations and spans line up.
    pub(super) fn width(line: &Line) -> usize {
        let body = line.body();
        let first_line = body.chars().take_while(|character| *character != '\n');
        line.target.chars().count() + first_line.count()
    }

    /// Formats a record for a report. Its long spans have rows of their own before it, and what
    /// would make its line too wide goes below it.
    pub(super) fn in_report(self, line: &Line, column: usize, shown: &mut ShownSpans) -> String {
        let indented = |text: String| format!("  {}", text.replace('\n', "\n  "));
        let mark = line
            .is_rejected
            .then(|| "(rejected by the subscriber)".to_owned());
        if self.template.is_some() {
            return indented(wrap::fill(self.record(line), mark, 4));
        }
        let mut rows = shown.rows_for(&line.spans);
        let path = SpanLabel::path(&line.spans, SpanLabel::brief);
        let details = |spans| {
            let mut details = self.details(line, short_path(&line.location()), spans);
            details.extend(mark.clone());
            details
        };
        let one_line = details(vec![path]).join(" ");
        let fits = |details: &str, column: usize| {
            let first_line = PREFIX_WIDTH + Self::width(line).max(column) + wrap::width(details);
            first_line <= wrap::MAX_WIDTH
        };
        let below = |parts| indented(wrap::fill(" ".repeat(14), parts, 14));
        if fits(&one_line, column) {
            rows.push(indented(self.with_details(line, &one_line, column)));
            return rows.join("\n");
        }
        if line.fields.is_empty() || fits("", 0) {
            rows.push(indented(self.with_details(line, "", 0)));
        } else {
            let message = Line {
                fields: Vec::new(),
                ..line.clone()
            };
            rows.push(indented(self.with_details(&message, "", 0)));
            let fields = line.fields.iter().map(|field| self.harmless_lines(field));
            rows.push(below(
                fields.map(|lines| lines.join(CONTINUATION)).collect(),
            ));
        }
        rows.extend(
            (!one_line.is_empty()).then(|| below(details(SpanLabel::wrappable(&line.spans)))),
        );
        rows.join("\n")
    }

    pub(crate) fn record(self, line: &Line) -> String {
        if let Some(template) = self.template {
            let finish = |placeholder, text: String| match placeholder {
                Placeholder::Level => self.paint(paint::of_level(line.level), &text),
                _ => self.harmless_lines(&text).join(CONTINUATION),
            };
            return template::fill(template, line, self.test, &finish);
        }
        let path = self.harmless(&SpanLabel::path(&line.spans, SpanLabel::plain));
        self.with_details(
            line,
            &self.details(line, &line.location(), vec![path]).join(" "),
            0,
        )
    }

    fn with_details(self, line: &Line, details: &str, column: usize) -> String {
        let elapsed = self.paint(QUIET, &format!("{:>6.3}s", line.elapsed.as_secs_f64()));
        let level = self.paint(paint::of_level(line.level), &format!("{:>5}", line.level));
        let target = self.paint(QUIET, &format!("{}:", self.harmless(&line.target)));
        let mut lines = self.harmless_lines(&line.body());
        lines[0].insert_str(0, &format!("{elapsed} {level} {target} "));
        if !details.is_empty() {
            lines[0] += &" ".repeat(column.saturating_sub(Self::width(line)) + 2);
            lines[0] += &self.paint(QUIET, details);
        }
        lines.join(CONTINUATION)
    }

    fn paint(self, style: Style, text: &str) -> String {
        if self.is_for_people {
            paint(style, text)
        } else {
            text.to_owned()
        }
    }

    /// Returns the parts that say where a record was logged. `spans` must be escaped already.
    fn details(self, line: &Line, location: &str, spans: Vec<String>) -> Vec<String> {
        let mut details = Vec::new();
        if !line.file.is_empty() {
            details.push(self.harmless(location));
        }
        if !line.spans.is_empty() {
            details.push("in".to_owned());
            details.extend(spans);
        }
        if line.thread != self.test {
            details.push(format!("on thread {}", self.harmless(&line.thread)));
        }
        details
    }

    fn harmless(self, text: &str) -> String {
        if self.is_for_people {
            escape::inline(text)
        } else {
            escape::whole(text.as_bytes())
        }
    }

    fn harmless_lines(self, text: &str) -> Vec<String> {
        let lines: Vec<&str> = text.split('\n').collect();
        let head = if self.is_for_people { 30 } else { usize::MAX };
        Excerpt(head, 20).render(lines.len(), "line", &mut |at| self.harmless(lines[at]))
    }
}
