//! Quotes captured output for a failure message.

use crate::report::{Excerpt, escape};

pub(super) fn quoted_lines(bytes: &[u8]) -> String {
    let lines = lines(bytes);
    let mut row = |at: usize| format!("    {}", quoted(lines[at]));
    let rows = Excerpt::MESSAGE.render(lines.len(), "line", &mut row);
    rows.join("\n")
}

pub(super) fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|byte| *byte == b'\n').collect()
}

/// Puts a line in quotes and escapes it, so that spaces, tabs and line ends show.
pub(super) fn quoted(line: &[u8]) -> String {
    let escaped = match std::str::from_utf8(line) {
        Ok(text) => format!("{text:?}"),
        Err(_) => format!("\"{}\"", line.escape_ascii()),
    };
    escape::inline(&escaped)
}
