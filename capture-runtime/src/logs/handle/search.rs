//! Finds the records that a matcher describes, reading each record once.

use super::LogCapture;
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::rules;
use crate::logs::store::CachedSearch;

/// How many records are looked at before loggers get the lock again.
const BATCH: usize = 1_024;
const SEARCHES_KEPT: usize = 16;

pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    progress: CachedSearch,
    /// How many records were hidden when the matches were found. `None` if it is not to be kept.
    hidden: Option<usize>,
}

impl<'a> Search<'a> {
    pub(super) fn run(capture: &'a LogCapture, matcher: Matcher) -> Self {
        let mut state = capture.owner().state();
        let view = state.view_mut(capture.id());
        let position = view
            .searches
            .iter()
            .position(|known| known.matcher.always_agrees_with(&matcher));
        let (known, hidden) = (
            position.map(|position| view.searches.remove(position)),
            view.hidden,
        );
        drop(state);
        let progress = known.unwrap_or(CachedSearch::new(matcher, hidden));
        let mut search = Self {
            capture,
            progress,
            hidden: Some(hidden),
        };
        search.catch_up();
        search
    }

    /// `start` is a position among the captured records, hidden or not.
    pub(super) fn run_from(capture: &'a LogCapture, matcher: Matcher, start: usize) -> Self {
        let mut search = Self {
            capture,
            progress: CachedSearch::new(matcher, start),
            hidden: None,
        };
        search.catch_up();
        search
    }

    /// Looks at the records that have come since. Those that come meanwhile are left for the
    /// next call, so that a chatty thread cannot keep it from returning.
    pub(super) fn catch_up(&mut self) {
        let CachedSearch {
            matcher,
            searched,
            matches,
            ..
        } = &mut self.progress;
        let end = self.capture.read(|_, view| view.captured.len());
        while *searched < end {
            let batch = *searched..end.min(*searched + BATCH);
            *searched = batch.end;
            let state = self.capture.owner().state();
            let view = state.view(self.capture.id());
            let mut admitted = Vec::new();
            for index in &view.captured[batch] {
                let (level, target, message) = state.journal.text_of(*index);
                if matcher.admits(level, target, message) {
                    admitted.push(*index);
                }
            }
            if matcher.is_about_text() {
                matches.append(&mut admitted);
                continue;
            }
            let records = state.records(view, &admitted);
            // A closure may log or panic.
            drop(state);
            for (index, record) in admitted.into_iter().zip(records) {
                if matcher.matches(&record) {
                    matches.push(index);
                }
            }
        }
    }

    /// For a query that gives the test every match, and expects none.
    pub(super) fn answer(&mut self) -> &[u32] {
        self.capture.note_upper_bound(self.matcher(), false);
        self.progress.answered = self.matches().len();
        self.matches()
    }

    pub(super) fn matcher(&self) -> &Matcher {
        &self.progress.matcher
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.progress.matches
    }

    /// The position among the captured records up to which it has looked.
    pub(super) fn searched(&self) -> usize {
        self.progress.searched
    }

    pub(super) fn first(&self) -> Option<Record> {
        let index = *self.matches().first()?;
        Some(self.capture.read(|state, view| state.record(view, index)))
    }

    /// Keeps every match from tripping `fail_on`.
    pub(super) fn mark_expected(&mut self) {
        rules::mark_expected(
            self.capture.owner(),
            &self.progress.matches[self.progress.expected..],
        );
        self.progress.expected = self.progress.matches.len();
    }
}

impl Drop for Search<'_> {
    /// Leaves the result for the next search, so that polling does not go quadratic.
    fn drop(&mut self) {
        if !self.progress.matcher.has_no_closure() {
            return;
        }
        let mut state = self.capture.owner().state();
        let view = state.view_mut(self.capture.id());
        if self.hidden == Some(view.hidden) {
            view.searches.insert(
                0,
                std::mem::replace(&mut self.progress, CachedSearch::new(Matcher::any(), 0)),
            );
            view.searches.truncate(SEARCHES_KEPT);
        }
    }
}
