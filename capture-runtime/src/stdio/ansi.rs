//! Strips the ANSI escape sequences that colour text and move the cursor.

use anstyle_parse::state::{Action, State, state_change};
use std::borrow::Cow;

const ESCAPE: u8 = 0x1b;

/// Removes ANSI escape sequences from a stream that arrives in chunks. It keeps the parser's state,
/// because a sequence may span two chunks.
#[derive(Default)]
pub(super) struct Stripper(State);

impl Stripper {
    pub(super) fn append(&mut self, bytes: &[u8], text: &mut Vec<u8>) {
        let mut rest = bytes;
        while !rest.is_empty() {
            if self.0 == State::Ground {
                let plain;
                (plain, rest) = rest.split_at(memchr::memchr(ESCAPE, rest).unwrap_or(rest.len()));
                text.extend_from_slice(plain);
            }
            let Some(&byte) = rest.split_off_first() else {
                break;
            };
            let (next, action) = state_change(self.0, byte);
            // A sequence that is never finished must not hide all that follows from a check.
            if byte == b'\n' || (self.0 == State::Escape && !byte.is_ascii()) {
                self.0 = State::Ground;
                text.push(byte);
                continue;
            }
            if action == Action::Execute {
                text.push(byte);
            }
            if next != State::Anywhere {
                self.0 = next;
            }
        }
    }
}

pub(super) fn strip(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    Stripper::default().append(bytes, &mut text);
    text
}

/// Returns `bytes` as a check reads them, which is without escape sequences under `strip_ansi`.
pub(super) fn as_text(bytes: Cow<'_, [u8]>, strips_ansi: bool) -> Cow<'_, [u8]> {
    if strips_ansi {
        Cow::Owned(strip(&bytes))
    } else {
        bytes
    }
}

/// Returns a line of help if `output`, which has failed `passes`, would pass without escape
/// sequences.
pub(crate) fn colour_hint(output: &[u8], passes: &dyn Fn(&[u8]) -> bool) -> Option<&'static str> {
    let help = "help: only escape sequences, such as colours, differ; add `strip_ansi` to \
                `#[capture_stdio]`";
    (output.contains(&ESCAPE) && passes(&strip(output))).then_some(help)
}

#[cfg(test)]
mod tests {
    use super::Stripper;

    #[test]
    fn a_stream_is_stripped_alike_wherever_it_is_split() {
        let stream = "\x1b[1;31mré\x1b[0m\t\x1b]8;;http://é\x1b\\link\x1b]0;title\x07\r\x1b(B\x1b]open\n\x1bé.".as_bytes();
        for split in 0..=stream.len() {
            let (mut stripper, mut text) = (Stripper::default(), Vec::new());
            stripper.append(&stream[..split], &mut text);
            stripper.append(&stream[split..], &mut text);
            assert_eq!(text, "ré\tlink\r\né.".as_bytes(), "split at {split}");
        }
    }
}
