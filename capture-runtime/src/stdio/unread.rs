//! The part of one stream that a handle has fetched since the last `take`.

use super::ansi::Stripper;
use super::output::StreamText;
use crate::report::escape::whole_characters;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Unread {
    pub(super) bytes: Vec<u8>,
    /// Under `strip_ansi`, the stripper's state and `bytes` without escape sequences.
    stripped: Option<(Stripper, Vec<u8>)>,
    /// How many bytes of the stream came before the last `take`.
    pub(super) bytes_taken: usize,
    /// A cache of `text()` decoded as UTF-8. It is brought up to date only when `decoded()` is
    /// called. A search on another thread shares it.
    decoded: Arc<String>,
    /// How many bytes of the text went into `decoded`.
    decoded_length: usize,
    /// The offset in `decoded` at which the match of the last `expect` ended.
    pub(super) cursor: usize,
}

impl Unread {
    pub(super) fn new(strips_ansi: bool) -> Self {
        Self {
            stripped: strips_ansi.then(Default::default),
            ..Self::default()
        }
    }

    /// Returns the offset in the whole stream from which to fetch.
    pub(super) fn end(&self) -> usize {
        self.bytes_taken + self.bytes.len()
    }

    pub(super) fn text(&self) -> &[u8] {
        self.stripped.as_ref().map_or(&self.bytes, |(_, text)| text)
    }

    /// Returns the text with `U+FFFD` for invalid bytes, and without an incomplete last character.
    pub(super) fn decoded(&mut self) -> &Arc<String> {
        let text = self.stripped.as_ref().map_or(&self.bytes, |(_, text)| text);
        let new = whole_characters(&text[self.decoded_length..]);
        if !new.is_empty() {
            self.decoded_length += new.len();
            Arc::make_mut(&mut self.decoded).push_str(&String::from_utf8_lossy(new));
        }
        &self.decoded
    }

    pub(super) fn append(&mut self, more: Vec<u8>) {
        if let Some((stripper, text)) = &mut self.stripped {
            stripper.append(&more, text);
        }
        if self.bytes.is_empty() {
            self.bytes = more;
        } else {
            self.bytes.extend_from_slice(&more);
        }
    }

    pub(super) fn take(&mut self) -> StreamText {
        self.bytes_taken = self.end();
        (self.decoded, self.decoded_length, self.cursor) = Default::default();
        let stripped = self.stripped.as_mut().map(|(_, text)| std::mem::take(text));
        StreamText::new(std::mem::take(&mut self.bytes), stripped)
    }
}
