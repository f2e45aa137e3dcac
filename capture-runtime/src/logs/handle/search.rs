//! Finds the records or spans that a query describes. Each is read once, unless a span changes.

use super::LogCapture;
use crate::logs::matcher::{AncestorCache, Matcher, Query};
use crate::logs::rules;
use crate::logs::store::{Progress, SpanReader};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How many records or spans a search reads before it releases the test's lock, so that threads
/// that log are not blocked for long.
const BATCH: usize = 1_024;
const BRIEFLY: Duration = Duration::from_millis(200);

/// A search of one capture that can be continued as more records or spans arrive.
pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    pub(super) query: Arc<Query>,
    progress: Progress,
    /// The journal index at which a search for records starts. `clear` has hidden earlier records.
    start: u32,
    /// When the capture was last cleared, or else started, as of the start of the search. It is
    /// `None` if the search includes records that `clear` has hidden; such a search is not cached.
    cleared: Option<Instant>,
}

impl<'a> Search<'a> {
    /// Searches the records or spans that `clear` has not hidden. If an earlier search for the same
    /// query is cached, the new search continues where that one stopped.
    pub(super) fn run(capture: &'a LogCapture, query: Query) -> Self {
        Self::run_over(capture, query, false, None)
    }

    /// Like [`Self::run`], for an explanation, which is not worth holding a failure up for long.
    pub(super) fn run_briefly(capture: &'a LogCapture, query: Query) -> Self {
        Self::run_over(capture, query, false, Some(Instant::now() + BRIEFLY))
    }

    /// Searches every record of the capture, also those that `clear` has hidden.
    pub(super) fn run_with_hidden(capture: &'a LogCapture, matcher: Matcher) -> Self {
        Self::run_over(capture, Query::Records(matcher), true, None)
    }

    fn run_over(
        capture: &'a LogCapture,
        query: Query,
        with_hidden: bool,
        stop: Option<Instant>,
    ) -> Self {
        let query = Arc::new(query);
        let (progress, start, cleared) = capture.edit(|view| {
            let progress = view.searches.begin(&query, !with_hidden);
            let last_hidden = view.case.captured[..view.case.hidden].last();
            match with_hidden {
                true => (progress, 0, None),
                false => (
                    progress,
                    last_hidden.map_or(0, |index| index + 1),
                    Some(view.cleared),
                ),
            }
        });
        let mut search = Self {
            capture,
            query,
            progress,
            start,
            cleared,
        };
        search.catch_up(stop);
        search
    }

    /// Searches the records or spans that have arrived or become stale since the last call. Those
    /// that arrive during the call are left for the next, as are those not read by `stop`.
    pub(super) fn catch_up(&mut self, stop: Option<Instant>) {
        let (changed, new) = self.take_unsearched();
        let (still_matching, _) = self.select(&changed, None);
        let matches = &mut self.progress.matches;
        for index in &changed {
            if let Ok(position) = matches.binary_search(index) {
                matches.remove(position);
            }
        }
        for index in still_matching {
            matches.insert(matches.partition_point(|known| *known < index), index);
        }
        let (mut found, last_read) = self.select(&new, stop);
        self.progress.matches.append(&mut found);
        if let Some(last_read) = last_read {
            self.progress.searched = last_read + 1;
        }
    }

    /// Searches everything again if the query has a closure, whose answers may have changed.
    pub(super) fn repeat_closures(&mut self, stop: Option<Instant>) {
        if !self.query.has_no_closure() {
            let earlier = self.progress.matches.clone();
            self.progress.go_back_to(0);
            self.catch_up(stop);
            // A search that `stop` has cut short must not lose the matches that a failure shows.
            if self.progress.matches.len() < earlier.len() {
                self.progress.matches = earlier;
            }
        }
    }

    /// Returns the single spans that are stale, and the records or spans that are yet to be read.
    fn take_unsearched(&mut self) -> (Vec<u32>, Vec<u32>) {
        self.capture.edit(|view| {
            let mut stale = view.searches.take_stale(&self.query);
            if let Some(first) = stale.from {
                self.progress.go_back_to(first);
            }
            let searched = self.progress.searched;
            let (candidates, first) = match *self.query {
                Query::Records(_) => (&view.case.captured, searched.max(self.start)),
                Query::Spans(_) => (&view.case.spans.visible, searched),
            };
            stale
                .spans
                .retain(|index| *index < searched && candidates.binary_search(index).is_ok());
            stale.spans.sort_unstable();
            stale.spans.dedup();
            let new = &candidates[candidates.partition_point(|index| *index < first)..];
            (stale.spans, new.to_vec())
        })
    }

    /// Returns the candidates that match, and the last that was read before `stop`. The lock is
    /// released before a user's closure can run.
    fn select(&self, candidates: &[u32], stop: Option<Instant>) -> (Vec<u32>, Option<u32>) {
        let (mut reader, mut cache) = (SpanReader::default(), AncestorCache::default());
        let (mut found, mut last_read) = (Vec::new(), None);
        for batch in candidates.chunks(BATCH) {
            if last_read.is_some() && stop.is_some_and(|stop| stop < Instant::now()) {
                break;
            }
            last_read = batch.last().copied();
            let (state, mut admitted) = (self.capture.owner().state(), batch.to_vec());
            let view = state.view(self.capture.id());
            match &*self.query {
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
        (found, last_read)
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.progress.matches
    }

    /// Excuses every matching record from `fail_on`; a search for spans excuses none. `needed` is
    /// how many matches the check required.
    pub(super) fn mark_expected(&mut self, needed: usize) {
        if let Query::Records(matcher) = &*self.query {
            rules::expect_for_check(self.capture.owner(), matcher, &mut self.progress, needed);
        }
    }
}

impl Drop for Search<'_> {
    /// Caches the result for the next search, so that polling does not take quadratic time. A
    /// capture that has ended is not told of every change, and so caches nothing.
    fn drop(&mut self) {
        self.capture.edit(|view| {
            let is_current = self.cleared == Some(view.cleared) && view.lifetime.end == u32::MAX;
            let result = is_current.then(|| std::mem::take(&mut self.progress));
            view.searches.end(&self.query, result);
        });
    }
}
