//! How one record looks in a report, on a live stream and in a file.

use super::paint::{self, QUIET, paint};
use super::{Excerpt, Line, escape, template};
use crate::config::{Settings, Template};
use anstyle::Style;
use capture_grammar::template::Placeholder;

/// The text put before each later line of a multi-line message. Its `|` lines up with the end of
/// the record's level.
const CONTINUATION: &str = "\n            | ";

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
        format!("{mark} {}\n", self.record(line, 0))
    }

    /// Formats a record for `CAPTURE_LOG_FILE`, with a timestamp to order those of many processes.
    pub(crate) fn dated(self, line: &Line) -> String {
        if self.template.is_some() {
            return self.record(line, 0) + "\n";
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

    pub(crate) fn record(self, line: &Line, column: usize) -> String {
        if let Some(template) = self.template {
            let finish = |placeholder, text: String| match placeholder {
                Placeholder::Level => self.paint(paint::of_level(line.level), &text),
                _ => self.harmless_lines(&text).join(CONTINUATION),
            };
            return template::fill(template, line, self.test, &finish);
        }
        let elapsed = self.paint(QUIET, &format!("{:>6.3}s", line.elapsed.as_secs_f64()));
        let level = self.paint(paint::of_level(line.level), &format!("{:>5}", line.level));
        let target = self.paint(QUIET, &format!("{}:", self.harmless(&line.target)));
        let mut lines = self.harmless_lines(&line.body());
        lines[0].insert_str(0, &format!("{elapsed} {level} {target} "));
        let details = self.details(line);
        if !details.is_empty() {
            lines[0] += &" ".repeat(column.saturating_sub(Self::width(line)) + 2);
            lines[0] += &self.paint(QUIET, &details);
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

    fn details(self, line: &Line) -> String {
        let mut details = Vec::new();
        if !line.file.is_empty() {
            details.push(line.location());
        }
        if !line.spans.is_empty() {
            details.push(format!("in {}", line.spans));
        }
        if line.thread != self.test {
            details.push(format!("on thread {}", line.thread));
        }
        self.harmless(&details.join(" "))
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
