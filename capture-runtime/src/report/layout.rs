//! How one record looks in a report, on a live stream and in a file.

use super::paint::{self, QUIET, paint};
use super::{Excerpt, Line, console, escape, template};
use crate::config::{Settings, Template};
use capture_grammar::template::Placeholder;

/// Puts the bar of a continuation line under the end of the level.
const CONTINUATION: &str = "            | ";

#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    template: Option<&'a Template>,
    test: &'a str,
    colour: bool,
    abridge: bool,
}

impl<'a> Layout<'a> {
    pub(crate) fn for_people(format: Option<&'a Template>, test: &'a str) -> Self {
        Self {
            colour: console::has_colour(),
            abridge: true,
            ..Self::for_files(format, test)
        }
    }

    pub(crate) fn for_files(format: Option<&'a Template>, test: &'a str) -> Self {
        Self {
            template: Settings::get().format.as_deref().or(format),
            test,
            colour: false,
            abridge: false,
        }
    }

    /// A line for a stream that several tests share.
    pub(crate) fn marked(self, line: &Line) -> String {
        let mark = paint(
            self.colour,
            QUIET,
            &format!("[{}]", escape::inline(self.test)),
        );
        format!("{mark} {}\n", self.record(line, 0))
    }

    /// A line for `CAPTURE_LOG_FILE`, where only the clock orders the records of many processes.
    pub(crate) fn dated(self, line: &Line) -> String {
        match self.template {
            Some(_) => self.record(line, 0) + "\n",
            None => format!(
                "{} {}",
                template::timestamp(line.since_epoch),
                self.marked(line)
            ),
        }
    }

    /// What `column` must be for this record's details to line up with those of others.
    pub(super) fn width(line: &Line) -> usize {
        line.target.chars().count()
            + line
                .body()
                .split('\n')
                .next()
                .unwrap_or_default()
                .chars()
                .count()
    }

    pub(crate) fn record(self, line: &Line, column: usize) -> String {
        if let Some(template) = self.template {
            return template::fill(
                template,
                line,
                self.test,
                |placeholder, text| match placeholder {
                    Placeholder::Level => paint(self.colour, paint::of_level(line.level), &text),
                    _ => self
                        .harmless_lines(&text)
                        .join(&format!("\n{CONTINUATION}")),
                },
            );
        }
        let mut lines = self.harmless_lines(&line.body());
        let elapsed = paint(
            self.colour,
            QUIET,
            &format!("{:>6.3}s", line.elapsed.as_secs_f64()),
        );
        let level = paint(
            self.colour,
            paint::of_level(line.level),
            &format!("{:>5}", line.level),
        );
        let target = paint(
            self.colour,
            QUIET,
            &format!("{}:", self.harmless(&line.target)),
        );
        let details = self.details(line);
        let gap = if details.is_empty() {
            0
        } else {
            column.saturating_sub(Self::width(line)) + 2
        };
        lines[0] = format!(
            "{elapsed} {level} {target} {}{:gap$}{}",
            lines[0],
            "",
            paint(self.colour, QUIET, &details)
        );
        lines.join(&format!("\n{CONTINUATION}"))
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
        if self.abridge {
            escape::inline(text)
        } else {
            escape::whole(text.as_bytes())
        }
    }

    fn harmless_lines(self, text: &str) -> Vec<String> {
        let lines: Vec<&str> = text.split('\n').collect();
        let head = if self.abridge { 30 } else { usize::MAX };
        Excerpt(head, 20).render(lines.len(), "line", &mut |at| self.harmless(lines[at]))
    }
}
