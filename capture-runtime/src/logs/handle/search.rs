//! Finds the records or spans that a query describes.

use super::LogCapture;
use crate::logs::matcher::{AncestorCache, Query};
use crate::logs::rules;
use crate::logs::store::{Progress, SpanReader, span_changes};
use std::time::{Duration, Instant};

/// How many records or spans a search reads before it releases the test's lock, so that threads
/// that log are not blocked for long.
const BATCH: usize = 1_024;
/// How long a search for an explanation may hold a failure up.
const MAX_EXPLAINING: Duration = Duration::from_millis(200);

/// A search of what `clear` has not hidden. It can be continued as more records or spans arrive.
pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    pub(super) query: Query,
    progress: Progress,
    /// When the capture was last cleared, or else started, as of the start of the search.
    cleared: Instant,
    /// The value of [`span_changes`] at the start of the search.
    span_changes: u64,
}

impl<'a> Search<'a> {
    /// Searches all that is there. It continues a cached search for the same query, if there is one.
    pub(super) fn run(capture: &'a LogCapture, query: Query) -> Self {
        let mut search = Self::begin(capture, query);
        search.read_on(Duration::MAX);
        search
    }

    fn begin(capture: &'a LogCapture, query: Query) -> Self {
        let (progress, cleared) = capture.edit(|view| {
            let mut progress = Progress::default();
            if let Query::Records(matcher) = &query {
                let last_hidden = view.case.captured[..view.case.hidden].last();
                progress.searched = last_hidden.map_or(0, |index| index + 1);
                progress = view.searches.take(matcher).unwrap_or(progress);
            }
            (progress, view.cleared)
        });
        Self {
            capture,
            query,
            progress,
            cleared,
            span_changes: span_changes(),
        }
    }

    /// Brings the search up to date for a wait, and returns whether it has done so within `limit`.
    /// It starts again if a span has changed, or if the query has a closure, whose answers may vary.
    pub(super) fn catch_up(&mut self, limit: Duration) -> bool {
        let has_span_changed = self.query.reads_spans() && self.span_changes != span_changes();
        if has_span_changed || !self.query.has_no_closure() {
            *self = Self::begin(self.capture, self.query.clone());
        }
        self.read_on(limit)
    }

    fn read_on(&mut self, limit: Duration) -> bool {
        let new = self.capture.read(|_, view| {
            let all = match self.query {
                Query::Records(_) => &view.case.captured,
                Query::Spans(_) => &view.case.spans.visible,
            };
            all[all.partition_point(|index| *index < self.progress.searched)..].to_vec()
        });
        let (mut found, count_read) = self.capture.select(&self.query, &new, limit);
        self.progress.matches.append(&mut found);
        if let Some(last_read) = new[..count_read].last() {
            self.progress.searched = last_read + 1;
        }
        count_read == new.len()
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.progress.matches
    }

    /// Excuses every matching record from `fail_on`; a search for spans excuses none. `needed` is
    /// how many matches the check required.
    pub(super) fn mark_expected(&mut self, needed: usize) {
        if let Query::Records(matcher) = &self.query {
            rules::warn_of_rejected(self.capture.owner(), matcher, self.matches());
            rules::expect_for_check(self.capture.owner(), matcher, &mut self.progress, needed);
        }
    }
}

impl Drop for Search<'_> {
    fn drop(&mut self) {
        if let (Query::Records(matcher), false) = (&self.query, self.query.reads_spans()) {
            let progress = std::mem::take(&mut self.progress);
            self.capture.edit(|view| {
                if view.cleared == self.cleared {
                    view.searches.insert(matcher.clone(), progress);
                }
            });
        }
    }
}

impl LogCapture {
    /// Returns every matching record of the capture, also those that `clear` has hidden.
    pub(super) fn select_with_hidden(&self, query: &Query) -> Vec<u32> {
        let all = self.read(|_, view| view.case.captured.clone());
        self.select(query, &all, Duration::MAX).0
    }

    /// Returns the matches among as many of the candidates as an explanation has time for.
    pub(super) fn select_briefly(&self, query: &Query, candidates: &[u32]) -> Vec<u32> {
        self.select(query, candidates, MAX_EXPLAINING).0
    }

    /// Returns the candidates that match, and how many were read within `limit`. The lock is
    /// released before a user's closure can run.
    fn select(&self, query: &Query, candidates: &[u32], limit: Duration) -> (Vec<u32>, usize) {
        let (mut reader, mut cache) = (SpanReader::default(), AncestorCache::default());
        let (began, mut found, mut count_read) = (Instant::now(), Vec::new(), 0);
        for batch in candidates.chunks(BATCH) {
            if count_read > 0 && began.elapsed() > limit {
                break;
            }
            count_read += batch.len();
            let (state, mut admitted) = (self.owner().state(), batch.to_vec());
            let view = state.view(self.id());
            match query {
                Query::Records(matcher) => {
                    admitted.retain(|index| matcher.admits(state.journal.headline_of(*index)));
                    if matcher.is_about_headline() {
                        found.append(&mut admitted);
                        continue;
                    }
                    let records = state.records_with(view, &admitted, &mut reader);
                    drop(state);
                    for (index, record) in admitted.into_iter().zip(records) {
                        found.extend(matcher.matches_with(&record, &mut cache).then_some(index));
                    }
                }
                Query::Spans(matcher) => {
                    let captured = |index: &u32| view.case.spans.all.get(*index as usize);
                    admitted.retain(|index| {
                        captured(index).is_some_and(|each| matcher.admits(each.node.metadata))
                    });
                    let spans = view.case.spans.read(&admitted, &mut reader);
                    drop(state);
                    for (index, span) in admitted.into_iter().zip(spans) {
                        found.extend(matcher.matches(&span, &mut cache).then_some(index));
                    }
                }
            }
        }
        (found, count_read)
    }
}
