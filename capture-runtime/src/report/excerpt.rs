//! The head and tail of a long list, with a count of the rest.

use super::counted;
use std::collections::VecDeque;

pub(crate) struct Excerpt<T> {
    head: Vec<T>,
    left_out: usize,
    tail: VecDeque<T>,
    limits: (usize, usize),
}

impl<T> Excerpt<T> {
    pub(crate) fn new(head: usize, tail: usize) -> Self {
        Self {
            head: Vec::new(),
            left_out: 0,
            tail: VecDeque::new(),
            limits: (head, tail),
        }
    }

    /// The size of a report's section. The end is kept longer, because the failure is there.
    pub(crate) fn for_section() -> Self {
        Self::new(50, 150)
    }

    /// The size of a list inside a failure message.
    pub(crate) fn for_message() -> Self {
        Self::new(12, 8)
    }

    pub(crate) fn push(&mut self, item: T) {
        if self.head.len() < self.limits.0 {
            return self.head.push(item);
        }
        self.tail.push_back(item);
        if self.tail.len() > self.limits.1 {
            self.tail.pop_front();
            self.left_out += 1;
        }
    }

    /// Fills an empty excerpt from `sources`, and makes only the items that it keeps.
    pub(crate) fn of<S>(mut self, sources: &[S], make: impl FnMut(&S) -> T) -> Self {
        let (head, rest) = sources.split_at(self.limits.0.min(sources.len()));
        self.left_out = rest.len().saturating_sub(self.limits.1);
        let kept = head.iter().chain(&rest[self.left_out..]);
        self.extend(kept.map(make));
        self
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = &T> {
        self.head.iter().chain(&self.tail)
    }

    pub(crate) fn render(&self, noun: &str, mut render: impl FnMut(&T) -> String) -> Vec<String> {
        let mut rows: Vec<String> = self.head.iter().map(&mut render).collect();
        if self.left_out > 0 {
            rows.push(format!(
                "  ... {} left out ...",
                counted(self.left_out, noun)
            ));
        }
        rows.extend(self.tail.iter().map(render));
        rows
    }
}

impl<T> Extend<T> for Excerpt<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            self.push(item);
        }
    }
}
