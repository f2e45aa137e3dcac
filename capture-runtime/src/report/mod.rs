//! Turns what was captured into text for people and files. It knows nothing of how it was captured.

pub(crate) mod console;
pub(crate) mod diff;
pub(crate) mod escape;
mod excerpt;
mod folder;
mod layout;
mod line;
mod outcome;
mod paint;
mod sections;
pub(crate) mod template;

pub(crate) use excerpt::Excerpt;
pub(crate) use folder::{Folder, TestFiles};
pub(crate) use layout::Layout;
pub(crate) use line::Line;
pub(crate) use outcome::{Ending, Outcome, Panic};
pub(crate) use sections::Report;

/// "1 record", "2 records".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
