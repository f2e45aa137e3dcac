//! The part of one stream that a handle has fetched since the last `take`.

use super::ansi::Stripper;
use super::output::Text;

#[derive(Default)]
pub(super) struct Unread {
    pub(super) bytes: Vec<u8>,
    /// Under `strip_ansi`, the same without escape sequences.
    stripped: Option<(Stripper, Vec<u8>)>,
    bytes_taken: usize,
    /// How much of the stream's text came before.
    pub(super) text_taken: usize,
}

impl Unread {
    pub(super) fn new(strips_ansi: bool) -> Self {
        Self {
            stripped: strips_ansi.then(Default::default),
            ..Self::default()
        }
    }

    /// The offset in the whole stream from which to fetch.
    pub(super) fn end(&self) -> usize {
        self.bytes_taken + self.bytes.len()
    }

    pub(super) fn text(&self) -> &[u8] {
        self.stripped.as_ref().map_or(&self.bytes, |(_, text)| text)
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

    pub(super) fn take(&mut self) -> Text {
        self.bytes_taken = self.end();
        self.text_taken += self.text().len();
        let stripped = self.stripped.as_mut().map(|(_, text)| std::mem::take(text));
        Text::new(std::mem::take(&mut self.bytes), stripped)
    }
}
