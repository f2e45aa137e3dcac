//! Quotes captured output for a failure message.

use super::Pattern;
use crate::report::similarity::{MAX_PERCENT_ABSENT, percent_absent};
use crate::report::{Excerpt, escape};

/// The most bytes that are split into lines. Splitting a flood would hold the failure up.
const MAX_SPLIT_BYTES: usize = 256 << 10;
/// How much of the end of a stream is compared with a pattern that was not found.
const MAX_COMPARED_BYTES: usize = 32 << 10;
/// A longer line, as of JSON, is compared and quoted in parts, since as a whole it resembles anything.
const MAX_LINE_BYTES: usize = 200;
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

/// Quotes the line of `text` that resembles the pattern, or else an unfinished last line. `since`
/// says where the text begins.
pub(super) fn nearest_line(text: &[u8], pattern: &Pattern, since: &str) -> String {
    let lines = lines(&text[text.len().saturating_sub(MAX_COMPARED_BYTES)..]);
    let lines = Vec::from_iter(lines.iter().flat_map(|line| line.chunks(MAX_LINE_BYTES)));
    let distance = |line: &&&[u8]| percent_absent(pattern.text(), &String::from_utf8_lossy(line));
    let nearest = lines.iter().rev().min_by_key(distance);
    let unfinished = lines.last().filter(|line| !line.ends_with(b"\n"));
    match (
        nearest.filter(|line| distance(line) <= MAX_PERCENT_ABSENT),
        unfinished,
    ) {
        (Some(line), _) => format!("the nearest line{since}:\n    {}", quoted(line)),
        (None, Some(line)) => format!("the last line{since} is unfinished:\n    {}", quoted(line)),
        (None, None) => format!("no recent line{since} resembles the wanted text"),
    }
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
