//! Breaks a record or a span that is too wide to read. A sentence is left to the terminal.

/// The widest that a record or a span may be on one line, unless one message or value is wider.
pub(super) const MAX_WIDTH: usize = 194;
/// The width at which a line that must be broken is broken, so that it fits a usual terminal.
const WRAPPED: usize = 110;

pub(super) fn width(text: &str) -> usize {
    text.chars().count()
}

pub(super) fn fits(line: &str) -> bool {
    width(line) <= MAX_WIDTH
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
        if !last_line.is_empty() && !last_line.ends_with(' ') {
            match width(last_line) + 1 + width(&part) <= WRAPPED {
                true => text.push(' '),
                false => text += &format!("\n{:indent$}", ""),
            }
        }
        text += &part;
    }
    text
}
