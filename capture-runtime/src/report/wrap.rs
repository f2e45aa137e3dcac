//! Breaks lines that are too wide to read.

/// The widest that a line of a report may be, unless one message or value is wider.
pub(super) const WIDEST: usize = 200;
/// The width at which a line that must be broken is broken, so that it fits a usual terminal.
const WRAPPED: usize = 110;
/// The most columns that a caller puts before a line that has been wrapped.
const MARGIN: usize = 6;
/// The beginnings of the lines that hold our own sentences, and so may break at any space.
const LABELS: [&str; 7] = [
    "help: ",
    "note: ",
    "wanted: ",
    "unwanted: ",
    "of: ",
    "must be: ",
    "^ ",
];

pub(super) fn width(text: &str) -> usize {
    text.chars().count()
}

pub(super) fn fits(line: &str) -> bool {
    width(line) <= WIDEST - MARGIN
}

/// Appends the parts to `text` with spaces between. A part that does not fit begins a line that is
/// indented by `indent`.
pub(super) fn fill(
    mut text: String,
    parts: impl IntoIterator<Item = String>,
    indent: usize,
) -> String {
    for part in parts {
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        if !last_line.trim_start().is_empty() {
            match width(last_line) + 1 + width(&part) <= WRAPPED {
                true => text.push(' '),
                false => text += &format!("\n{:indent$}", ""),
            }
        }
        text += &part;
    }
    text
}

/// Breaks each of our own sentences in `text` that is too wide. Captured text stays as it is.
pub(crate) fn sentences(text: &str) -> String {
    let wrap = |line: &str| {
        let sentence = line.trim_start();
        if width(line) <= WIDEST || !LABELS.iter().any(|label| sentence.starts_with(label)) {
            return line.to_owned();
        }
        let indent = line.len() - sentence.len();
        fill(
            " ".repeat(indent),
            sentence.split(' ').map(str::to_owned),
            indent + 6,
        )
    };
    Vec::from_iter(text.split('\n').map(wrap)).join("\n")
}
