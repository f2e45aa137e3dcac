//! Escapes captured text, so that it cannot control the terminal that shows it.

use std::fmt::Write;

const LINE_HEAD: usize = 1_500;
const LINE_TAIL: usize = 500;

fn is_harmful(character: char) -> bool {
    // The ranges are the line separators and the controls that reorder text.
    (character.is_control() && character != '\t')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes control characters, newlines included, and bytes that are not UTF-8.
pub(crate) fn whole(bytes: &[u8]) -> String {
    let mut escaped = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_harmful(character) {
                escaped.extend(character.escape_default());
            } else {
                escaped.push(character);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(escaped, "\\x{byte:02x}");
        }
    }
    escaped
}

/// Like [`whole`], but a long line keeps only its head and tail.
pub(crate) fn abridged(bytes: &[u8]) -> String {
    if bytes.len() <= LINE_HEAD + LINE_TAIL + 100 {
        return whole(bytes);
    }
    let head_end = character_start(bytes, LINE_HEAD);
    let tail_start = character_start(bytes, bytes.len() - LINE_TAIL);
    let (head, tail) = (whole(&bytes[..head_end]), whole(&bytes[tail_start..]));
    let left_out = tail_start - head_end;
    format!("{head} [... {left_out} bytes left out ...] {tail}")
}

pub(crate) fn inline(text: &str) -> String {
    abridged(text.as_bytes())
}

/// Escapes and abridges text of several lines, such as a panic's message, and keeps its newlines.
pub(crate) fn paragraph(text: &str) -> String {
    let lines: Vec<&str> = text.trim_matches('\n').split('\n').collect();
    let rows = super::Excerpt(100, 100).render(lines.len(), "line", &mut |at| inline(lines[at]));
    rows.join("\n")
}

/// Moves `position` back to the start of the UTF-8 character that it falls in.
pub(crate) fn character_start(bytes: &[u8], position: usize) -> usize {
    (position.saturating_sub(3)..=position)
        .rev()
        .find(|start| bytes.get(*start).is_none_or(|byte| byte & 0xc0 != 0x80))
        .unwrap_or(position)
}

/// Returns `bytes` without a last UTF-8 character that is still incomplete.
pub(crate) fn whole_characters(bytes: &[u8]) -> &[u8] {
    let last = character_start(bytes, bytes.len().saturating_sub(1));
    match str::from_utf8(&bytes[last..]) {
        Err(error) if error.error_len().is_none() => &bytes[..last],
        _ => bytes,
    }
}
