//! The searches of a capture that are under way or cached, and the one rule that makes them stale.
//!
//! Records never change, but spans do. A change of a span is shown to each search. If its query
//! reads what changed, the search must match that span again, and all inside it that read it too.

use super::SpanNode;
use super::span_list::SpanList;
use crate::logs::matcher::{Query, SpanChange};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const MOST_CACHED: usize = 16;

static WITH_CLOSURE: AtomicUsize = AtomicUsize::new(0);

/// Whether a search with a closure is under way in any test. Only a closure can read how often a
/// span was entered, so entering a span is otherwise not worth a lock.
pub(in crate::logs) fn is_any_closure_searching() -> bool {
    WITH_CLOSURE.load(SeqCst) > 0
}

/// How far a search has come, and what it has found.
#[derive(Default)]
pub(crate) struct Progress {
    /// The index of the first record or span that has not been looked at.
    pub(crate) searched: u32,
    /// The indices of the matches, in ascending order.
    pub(crate) matches: Vec<u32>,
    /// How many of `matches` have been marked as expected.
    pub(crate) expected: usize,
    /// The number of matches marked as expected at each level, indexed by `Level as usize`.
    pub(crate) by_level: [usize; 6],
}

impl Progress {
    /// Forgets what was found from this index on, so that it is searched again.
    pub(crate) fn go_back_to(&mut self, index: u32) {
        self.searched = self.searched.min(index);
        let kept = self.matches.partition_point(|found| *found < index);
        self.matches.truncate(kept);
        self.expected = self.expected.min(kept);
    }
}

/// The part of a search's result that changes of spans have put in doubt.
#[derive(Default)]
pub(in crate::logs) struct Stale {
    /// The index from which on all records or spans must be matched again.
    pub(in crate::logs) from: Option<u32>,
    /// The indices of single spans that must be matched again.
    pub(in crate::logs) spans: Vec<u32>,
}

struct KnownSearch {
    /// The query, which a search under way shares. So no closure of the user's is dropped here.
    query: Arc<Query>,
    stale: Stale,
    /// The result of a search that has ended, or `None` while it is under way.
    cached: Option<Progress>,
}

/// The searches of one capture, with the latest to end last.
#[derive(Default)]
pub(in crate::logs) struct Searches(Vec<KnownSearch>);

impl Searches {
    /// Begins a search. If `may_resume`, it takes over a cached result for the same query.
    pub(in crate::logs) fn begin(&mut self, query: &Arc<Query>, may_resume: bool) -> Progress {
        let is_same = |known: &KnownSearch| {
            may_resume && known.cached.is_some() && known.query.always_agrees_with(query)
        };
        if let Some(known) = self.0.iter_mut().find(|known| is_same(known)) {
            known.query = Arc::clone(query);
            return known.cached.take().unwrap_or_default();
        }
        if !query.has_no_closure() {
            WITH_CLOSURE.fetch_add(1, SeqCst);
        }
        self.0.push(KnownSearch {
            query: Arc::clone(query),
            stale: Stale::default(),
            cached: None,
        });
        Progress::default()
    }

    fn position(&self, query: &Arc<Query>) -> usize {
        let position = self
            .0
            .iter()
            .position(|known| Arc::ptr_eq(&known.query, query));
        position.expect("a search is known until it ends")
    }

    pub(in crate::logs) fn take_stale(&mut self, query: &Arc<Query>) -> Stale {
        let position = self.position(query);
        std::mem::take(&mut self.0[position].stale)
    }

    /// Ends a search. Its result is cached, if it has one and its answers cannot vary.
    pub(in crate::logs) fn end(&mut self, query: &Arc<Query>, result: Option<Progress>) {
        let mut search = self.0.remove(self.position(query));
        if !query.has_no_closure() {
            WITH_CLOSURE.fetch_sub(1, SeqCst);
        } else if result.is_some() {
            search.cached = result;
            self.0.push(search);
            let oldest = self.0.iter().position(|known| known.cached.is_some());
            if let Some(oldest) = oldest.filter(|_| self.0.len() > MOST_CACHED) {
                self.0.remove(oldest);
            }
        }
    }

    pub(super) fn forget_cached(&mut self) {
        self.0.retain(|known| known.cached.is_none());
    }

    /// Marks what a change of `span` has made stale, and returns whether there is any.
    pub(super) fn note_change(
        &mut self,
        list: &SpanList,
        span: &SpanNode,
        change: &SpanChange,
    ) -> bool {
        let mut is_any_stale = false;
        for KnownSearch { query, stale, .. } in &mut self.0 {
            if query.reads_of_ancestor(span.metadata, change) {
                let (first_span, first_record) = list.first_inside(span.id);
                let first = match **query {
                    Query::Records(_) => first_record,
                    Query::Spans(_) => first_span,
                };
                stale.from = Some(stale.from.map_or(first, |earlier| earlier.min(first)));
                is_any_stale = true;
            }
            if matches!(&**query, Query::Spans(matcher) if matcher.reads(span.metadata, change))
                && let Some(index) = list.index_of(span.id)
            {
                stale
                    .spans
                    .extend((stale.spans.last() != Some(&index)).then_some(index));
                is_any_stale = true;
            }
        }
        is_any_stale
    }
}
