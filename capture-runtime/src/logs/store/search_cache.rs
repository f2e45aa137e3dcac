//! The results of a capture's latest searches, so that polling does not take quadratic time.
//!
//! Only a search that reads no span is cached. A record never changes, so no result goes stale.

use crate::logs::matcher::Matcher;

const MAX_CACHED: usize = 16;

/// How far a search has come, and what it has found.
#[derive(Default)]
pub(crate) struct Progress {
    /// The index of the first record or span that has not been read.
    pub(crate) searched: u32,
    /// The indices of the matches, in ascending order.
    pub(crate) matches: Vec<u32>,
    /// How many of `matches` have been marked as expected.
    pub(crate) expected: usize,
    /// The number of matches marked as expected at each level, indexed by `Level as usize`.
    pub(crate) by_level: [usize; 6],
}

/// The cached searches, oldest first. No matcher has a closure, so they may be dropped under a lock.
#[derive(Default)]
pub(in crate::logs) struct SearchCache(Vec<(Matcher, Progress)>);

impl SearchCache {
    pub(in crate::logs) fn take(&mut self, matcher: &Matcher) -> Option<Progress> {
        let mut cached = self.0.iter();
        let position = cached.position(|(known, _)| known.always_agrees_with(matcher))?;
        Some(self.0.remove(position).1)
    }

    pub(in crate::logs) fn insert(&mut self, matcher: Matcher, progress: Progress) {
        if self.0.len() == MAX_CACHED {
            drop(self.0.remove(0));
        }
        self.0.push((matcher, progress));
    }
}
