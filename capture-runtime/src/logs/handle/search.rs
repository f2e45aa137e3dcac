//! Finds the records or spans that a query describes. Each is read once, unless a span changes.

use super::LogCapture;
use crate::logs::data::unlisted_span_edits;
use crate::logs::matcher::{AncestorCache, Matcher, Query};
use crate::logs::rules;
use crate::logs::store::{CachedSearch, Progress, SpanReader, View};
use std::time::Instant;

/// How many records or spans a search reads before it releases the test's lock, so that threads
/// that log are not blocked for long.
const BATCH: usize = 1_024;
const SEARCHES_KEPT: usize = 16;

/// A search of one capture that can be continued as more records or spans arrive.
pub(super) struct Search<'a> {
    capture: &'a LogCapture,
    pub(super) query: Query,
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
        let (progress, start, cleared) = capture.edit(|view| {
            let is_same = |known: &mut CachedSearch| known.query.always_agrees_with(&query);
            let known = view.case.searches.extract_if(.., is_same).next();
            let last_hidden = view.case.captured[..view.case.hidden].last();
            let start = last_hidden.map_or(0, |index| index + 1);
            (known.map(|known| known.progress), start, Some(view.cleared))
        });
        let mut search = Self {
            capture,
            query,
            progress: progress.unwrap_or_default(),
            start,
            cleared,
        };
        search.catch_up();
        search
    }

    /// Searches every record of the capture, also those that `clear` has hidden.
    pub(super) fn run_with_hidden(capture: &'a LogCapture, matcher: Matcher) -> Self {
        let mut search = Self {
            capture,
            query: Query::Records(matcher),
            progress: Progress::default(),
            start: 0,
            cleared: None,
        };
        search.catch_up();
        search
    }

    /// Searches the records or spans that have arrived or changed since the last call. Those that
    /// arrive during the call are left for the next, so it returns even if a thread keeps logging.
    pub(super) fn catch_up(&mut self) {
        let (changed, new) = self.capture.read(|_, view| {
            let changed = self.follow_span_changes(view);
            (changed, self.take_unsearched(view))
        });
        let still_matching = self.select(&changed);
        let matches = &mut self.progress.matches;
        for index in &changed {
            if let Ok(position) = matches.binary_search(index) {
                matches.remove(position);
            }
        }
        for index in still_matching {
            matches.insert(matches.partition_point(|known| *known < index), index);
        }
        let mut found = self.select(&new);
        self.progress.matches.append(&mut found);
    }

    /// Handles spans that were edited or closed since the last call. If a change affects what
    /// matches inside a span, the search rewinds to that span's start; other changed spans are
    /// returned if the query is for spans, so that the caller matches them again.
    fn follow_span_changes(&mut self, view: &View) -> Vec<u32> {
        let (spans, progress, mut changed) = (&view.case.spans, &mut self.progress, Vec::new());
        let edits = unlisted_span_edits();
        let edits_seen = std::mem::replace(&mut progress.unlisted_edits_seen, edits);
        if edits != edits_seen && self.query.reads_unlisted_spans() {
            progress.go_back_to(0);
        }
        let seen = std::mem::replace(&mut progress.span_changes_seen, spans.changes.len());
        let changes = spans.changes.get(seen..).filter(|_| progress.searched > 0);
        let changed_ids = changes.unwrap_or_default().iter();
        let is_for_spans = matches!(self.query, Query::Spans(_));
        for index in changed_ids.filter_map(|id| spans.index_of(*id)) {
            let span = &spans.all[index as usize];
            if self.query.depends_on_ancestor(span.node.metadata) {
                let first_record = span.next_record;
                progress.go_back_to(if is_for_spans { index } else { first_record });
            } else if is_for_spans && spans.visible.binary_search(&index).is_ok() {
                changed.push(index);
            }
        }
        changed.retain(|index| *index < progress.searched);
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    fn take_unsearched(&mut self, view: &View) -> Vec<u32> {
        let (candidates, first) = match self.query {
            Query::Records(_) => (&view.case.captured, self.progress.searched.max(self.start)),
            Query::Spans(_) => (&view.case.spans.visible, self.progress.searched),
        };
        let new = &candidates[candidates.partition_point(|index| *index < first)..];
        self.progress.searched = new.last().map_or(first, |index| index + 1);
        new.to_vec()
    }

    /// Returns the candidates that match. The lock is released before a user's closure can run.
    fn select(&self, candidates: &[u32]) -> Vec<u32> {
        let (mut reader, mut cache) = (SpanReader::default(), AncestorCache::default());
        let mut found = Vec::new();
        for batch in candidates.chunks(BATCH) {
            let (state, mut admitted) = (self.capture.owner().state(), batch.to_vec());
            let view = state.view(self.capture.id());
            match &self.query {
                Query::Records(matcher) => {
                    admitted.retain(|index| matcher.admits(state.journal.text_of(*index)));
                    if matcher.is_about_text() {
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
                    let listed = |index: &u32| view.case.spans.all.get(*index as usize);
                    admitted.retain(|index| {
                        listed(index).is_some_and(|each| matcher.admits(each.node.metadata))
                    });
                    let spans = view.case.spans.read(&admitted, &mut reader);
                    drop(state);
                    for (index, span) in admitted.into_iter().zip(spans) {
                        found.extend(matcher.matches(&span, &mut cache).then_some(index));
                    }
                }
            }
        }
        found
    }

    pub(super) fn matches(&self) -> &[u32] {
        &self.progress.matches
    }

    /// Excuses every matching record from `fail_on`; a search for spans excuses none. `needed` is
    /// how many matches the check required.
    pub(super) fn mark_expected(&mut self, needed: usize) {
        if let Query::Records(matcher) = &self.query {
            rules::expect_for_check(self.capture.owner(), matcher, &mut self.progress, needed);
        }
    }
}

impl Drop for Search<'_> {
    /// Caches the result for the next search, so that polling does not take quadratic time.
    fn drop(&mut self) {
        self.capture.edit(|view| {
            if self.query.has_no_closure() && self.cleared == Some(view.cleared) {
                let query = std::mem::replace(&mut self.query, Query::Records(Matcher::any()));
                let progress = std::mem::take(&mut self.progress);
                let searches = &mut view.case.searches;
                searches.insert(0, CachedSearch { query, progress });
                searches.truncate(SEARCHES_KEPT);
            }
        });
    }
}
