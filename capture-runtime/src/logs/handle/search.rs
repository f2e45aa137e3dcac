//! Finds the records that a matcher describes, reading each record once.

use super::LogCapture;
use crate::logs::matcher::{Matcher, Query};
use crate::logs::rules;
use crate::logs::store::{CachedSearch, Progress};
use std::time::Instant;

/// How many records are looked at before loggers get the lock again.
const BATCH: usize = 1_024;
const SEARCHES_KEPT: usize = 16;

pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    pub(super) query: Query,
    progress: Progress,
    /// The last `clear` before it began. `None` if it ignores that, and so is not to be kept.
    cleared: Option<Instant>,
}

impl<'a> Search<'a> {
    pub(super) fn run(capture: &'a LogCapture, query: Query) -> Self {
        let (progress, cleared) = capture.edit(|view| {
            let is_same = |known: &mut CachedSearch| known.query.always_agrees_with(&query);
            let known = view.case.searches.extract_if(.., is_same).next();
            let mut progress = known.map(|known| known.progress).unwrap_or_default();
            progress.searched = progress.searched.max(view.case.hidden);
            (progress, Some(view.cleared))
        });
        let mut search = Self {
            capture,
            query,
            progress,
            cleared,
        };
        search.catch_up();
        search
    }

    pub(super) fn run_with_hidden(capture: &'a LogCapture, query: Query) -> Self {
        let mut search = Self {
            capture,
            query,
            progress: Progress::default(),
            cleared: None,
        };
        search.catch_up();
        search
    }

    /// Looks at the records that have come since. Those that come meanwhile are left for the
    /// next call, so that a chatty thread cannot keep it from returning.
    pub(super) fn catch_up(&mut self) {
        let (Query::Records(matcher), progress) = (&self.query, &mut self.progress);
        let end = self.capture.read(|_, view| view.case.captured.len());
        while progress.searched < end {
            let batch = progress.searched..end.min(progress.searched + BATCH);
            progress.searched = batch.end;
            let state = self.capture.owner().state();
            let view = state.view(self.capture.id());
            let mut admitted = Vec::new();
            // The case may have ended meanwhile.
            for index in view.case.captured.get(batch).unwrap_or_default() {
                if matcher.admits(state.journal.text_of(*index)) {
                    admitted.push(*index);
                }
            }
            if matcher.is_about_text() {
                progress.matches.append(&mut admitted);
                continue;
            }
            let records = state.records(view, &admitted);
            // A closure may log or panic.
            drop(state);
            for (index, record) in admitted.into_iter().zip(records) {
                if matcher.matches(&record) {
                    progress.matches.push(index);
                }
            }
        }
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.progress.matches
    }

    /// Keeps every match from tripping `fail_on`.
    pub(super) fn mark_expected(&mut self) {
        let Progress {
            matches, expected, ..
        } = &mut self.progress;
        rules::mark_expected(self.capture.owner(), &matches[*expected..]);
        *expected = matches.len();
    }
}

impl Drop for Search<'_> {
    /// Leaves the result for the next search, so that polling does not go quadratic.
    fn drop(&mut self) {
        self.capture.edit(|view| {
            if self.query.has_no_closure() && self.cleared == Some(view.cleared) {
                let query = std::mem::replace(&mut self.query, Query::Records(Matcher::any()));
                let progress = std::mem::take(&mut self.progress);
                view.case
                    .searches
                    .insert(0, CachedSearch { query, progress });
                view.case.searches.truncate(SEARCHES_KEPT);
            }
        });
    }
}
