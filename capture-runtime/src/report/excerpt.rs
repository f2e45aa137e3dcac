//! The head and tail of a long list, with a count of the rest.

use super::counted;

/// How many items are kept of the start, and of the end.
#[derive(Clone, Copy)]
pub(crate) struct Excerpt(pub(crate) usize, pub(crate) usize);

impl Excerpt {
    /// The end is kept longer, because the failure is there.
    pub(crate) const SECTION: Self = Self(50, 150);
    pub(crate) const MESSAGE: Self = Self(12, 8);

    /// The positions that are kept of `count` items.
    pub(crate) fn kept(self, count: usize) -> impl Iterator<Item = usize> {
        let head = self.0.min(count);
        (0..head).chain(count.saturating_sub(self.1).max(head)..count)
    }

    pub(crate) fn render(
        self,
        count: usize,
        noun: &str,
        row: &mut dyn FnMut(usize) -> String,
    ) -> Vec<String> {
        let mut rows: Vec<String> = self.kept(count).map(row).collect();
        if let left_out @ 1.. = count - rows.len() {
            let left_out = counted(left_out, noun);
            rows.insert(self.0, format!("  ... {left_out} left out ..."));
        }
        rows
    }
}
