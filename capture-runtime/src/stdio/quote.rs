//! Quotes captured output for a failure message.

use crate::report::{Excerpt, escape};

/// The most bytes that are split into lines. Splitting a flood would hold the failure up.
const MAX_SPLIT_BYTES: usize = 256 << 10;
/// How many bytes are quoted from each end of a longer text.
const END: usize = 256;

pub(super) fn quoted_lines(bytes: &[u8]) -> String {
    if bytes.len() > MAX_SPLIT_BYTES {
        let [start, end] = [END, bytes.len() - END].map(|at| escape::character_start(bytes, at));
        let [head, tail] = [&bytes[..start], &bytes[end..]].map(quoted_lines);
        return format!("{head}\n  ... {} bytes left out ...\n{tail}", end - start);
    }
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
