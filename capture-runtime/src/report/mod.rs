//! Turns what was captured into text for people and files. It knows nothing of how it was captured.

mod assemble;
mod case_window;
pub(crate) mod console;
pub(crate) mod diff;
pub(crate) mod escape;
mod excerpt;
mod failed_check;
mod files;
mod folder;
mod late_recheck;
mod layout;
mod line;
mod outcome;
mod paint;
mod section;
pub(crate) mod similarity;
mod span_label;
pub(crate) mod template;
mod wrap;

pub(crate) use assemble::Report;
pub(crate) use case_window::{CaseEvent, CaseWindow};
pub(crate) use excerpt::Excerpt;
pub(crate) use failed_check::{ensure, fail_check, take_has_check_failed};
pub(crate) use files::TestFiles;
pub(crate) use folder::Folder;
pub(crate) use late_recheck::LateRecheck;
pub(crate) use layout::Layout;
pub(crate) use line::{FIRST_PHASE, Line, short_path};
pub(crate) use outcome::{Ending, Failure, Outcome, Panic, Snapshot, panic_message};
pub(crate) use span_label::SpanLabel;

/// Formats a count with its noun: "1 record", "2 records".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Formats names in backticks, separated by commas.
pub(crate) fn quoted_list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let quoted = names.map(|name| format!("`{}`", escape::inline(name)));
    quoted.collect::<Vec<_>>().join(", ")
}

/// Joins the parts of a message that are not empty.
pub(crate) fn paragraphs(parts: &[&str]) -> String {
    let mut parts = parts.to_vec();
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}
