//! The head and tail of a long list, with a count of the rest.

use super::counted;

/// How many items of a list are shown from its start, and how many from its end.
#[derive(Clone, Copy)]
pub(crate) struct Excerpt(pub(crate) usize, pub(crate) usize);

impl Excerpt {
    /// The excerpt of a report's section. It keeps more of the end, where the failure is.
    pub(crate) const SECTION: Self = Self(50, 150);
    pub(crate) const MESSAGE: Self = Self(12, 8);

    /// Returns the indices that are shown of a list of `count` items.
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
