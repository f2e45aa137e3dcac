//! Finds the records that a matcher describes, reading each record once.

use super::LogCapture;
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::store::CachedSearch;

/// How many records are looked at before loggers get the lock again.
const BATCH: usize = 1_024;
const MEMOS_KEPT: usize = 16;

pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    memo: CachedSearch,
    /// How many records were hidden when the matches were found.
    hidden: usize,
}

impl<'a> Search<'a> {
    pub(super) fn run(capture: &'a LogCapture, matcher: Matcher) -> Self {
        let mut state = capture.owner().state();
        let view = state.view_mut(capture.id());
        let known = view.searches.iter().position(|memo| memo.matcher.always_agrees_with(&matcher));
        let (known, hidden) = (known.map(|position| view.searches.remove(position)), view.hidden);
        drop(state);
        let memo = known.unwrap_or(CachedSearch::new(matcher, hidden));
        let mut search = Self { capture, memo, hidden };
        search.catch_up();
        search
    }

    pub(super) fn run_with_hidden(capture: &'a LogCapture, matcher: Matcher) -> Self {
        let mut search = Self { capture, memo: CachedSearch::new(matcher, 0), hidden: 0 };
        search.catch_up();
        search
    }

    /// Looks at the records that have come since. Those that come meanwhile are left for the
    /// next call, so that a chatty thread cannot keep it from returning.
    pub(super) fn catch_up(&mut self) {
        let CachedSearch { matcher, searched, matches, .. } = &mut self.memo;
        let (end, is_about_text) =
            (self.capture.read(|_, view| view.taken.len()), matcher.is_about_text());
        while *searched < end {
            let batch = *searched..end.min(*searched + BATCH);
            *searched = batch.end;
            let (mut admitted, mut records) = (Vec::new(), Vec::new());
            self.capture.read(|state, view| {
                let (mut indices, needle) = (&view.taken[batch], matcher.needle());
                while let [index, rest @ ..] =
                    needle.map_or(indices, |needle| state.journal.skip_to(needle, indices))
                {
                    let (level, target, message) = state.journal.text_of(*index);
                    if matcher.admits(level, target, message) {
                        admitted.push(*index);
                    }
                    indices = rest;
                }
                if !is_about_text {
                    records = state.records(view, &admitted);
                }
            });
            // Outside the lock, because a closure may log or panic.
            let mut records = records.iter();
            admitted.retain(|_| records.next().is_none_or(|record| matcher.matches(record)));
            matches.append(&mut admitted);
        }
    }

    pub(super) fn matcher(&self) -> &Matcher {
        &self.memo.matcher
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.memo.matches
    }

    pub(super) fn first(&self) -> Option<Record> {
        let index = *self.matches().first()?;
        Some(self.capture.read(|state, view| state.record(view, index)))
    }

    /// Keeps every match from tripping `fail_on`.
    pub(super) fn expect(&mut self) {
        self.capture.owner().state().expect(&self.memo.matches[self.memo.expected..]);
        self.memo.expected = self.memo.matches.len();
    }
}

impl Drop for Search<'_> {
    /// Leaves the result for the next search, so that polling does not go quadratic.
    fn drop(&mut self) {
        if !self.memo.matcher.always_agrees_with(&self.memo.matcher) {
            return;
        }
        let mut state = self.capture.owner().state();
        let view = state.view_mut(self.capture.id());
        if view.hidden == self.hidden {
            view.searches
                .insert(0, std::mem::replace(&mut self.memo, CachedSearch::new(Matcher::any(), 0)));
            view.searches.truncate(MEMOS_KEPT);
        }
    }
}
