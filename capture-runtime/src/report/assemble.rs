//! The one place where a report is put together, whether a test, a guard or a crash asks for it.

use super::paint::{ERROR, HEADING, QUIET, paint};
use super::span_label::ShownSpans;
use super::{console, escape};

/// The parts of a report, in the order in which they are shown.
#[derive(Default)]
pub(crate) struct Report {
    /// Text that is shown first and needs no `error:` label, such as a panic hook's message.
    pub(crate) preamble: Option<String>,
    pub(crate) errors: Vec<String>,
    /// The place of the test or guard, which each error points to.
    pub(crate) location: String,
    pub(crate) notes: Vec<String>,
    pub(super) sections: Vec<String>,
    pub(super) shown_spans: ShownSpans,
}

impl Report {
    /// Prints the report with `print!`, so that the runner shows it under the failed test.
    pub(crate) fn print_as_failure(&self) {
        print!("{}", self.text());
    }

    /// Writes the report to the real stderr in one piece, for when the runner would not show it.
    pub(crate) fn print_to_console(&self, test: &str) {
        let text = self.text();
        if !text.is_empty() {
            let title = paint(HEADING, &format!("output of {}", escape::inline(test)));
            console::write(&format!("\n{title}{text}\n"));
        }
    }

    fn text(&self) -> String {
        let mut parts = Vec::from_iter(self.preamble.as_deref().map(escape::paragraph));
        let errors = self.errors.iter().filter(|cause| !cause.is_empty());
        parts.extend(errors.map(|cause| self.error(cause)));
        parts.extend(self.notes.iter().chain(&self.sections).cloned());
        parts.iter().map(|part| format!("\n{part}\n")).collect()
    }

    fn error(&self, cause: &str) -> String {
        let cause = escape::paragraph(cause);
        let (headline, details) = cause.split_at(cause.find('\n').unwrap_or(cause.len()));
        let (label, headline) = (paint(ERROR, "error:"), paint(HEADING, headline));
        let location = paint(QUIET, &format!("  --> {}", self.location));
        format!("{label} {headline}\n{location}{details}")
    }
}
