//! The part of a journal that a report lists, whichever process logged it.

use super::journal::{Callsite, Journal, RecordStatus};
use super::{SpanList, SpanNode};
use crate::config::Settings;
use crate::logs::id_map::IdMap;
use crate::report::{Excerpt, FIRST_PHASE, Line};
use std::ops::Range;
use std::sync::Arc;

/// The name of each phase, with the journal index of its first record.
#[derive(Default)]
pub(crate) struct Phases(Vec<(u32, Arc<str>)>);

impl Phases {
    pub(crate) fn begin(&mut self, name: &str, first: u32) {
        self.0.push((first, name.into()));
    }

    pub(crate) fn of(&self, index: u32) -> Option<Arc<str>> {
        let later = self.0.partition_point(|(first, _)| *first <= index);
        self.0[..later].last().map(|(_, name)| Arc::clone(name))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        name == FIRST_PHASE || self.0.iter().any(|(_, known)| **known == *name)
    }
}

/// A range of a journal's records, with their phases.
pub(crate) struct Listing<'a> {
    pub(in crate::logs) journal: &'a Journal,
    pub(in crate::logs) phases: &'a Phases,
    /// The captured spans, unless the body has run many cases and they may be another case's.
    pub(in crate::logs) spans: Option<&'a SpanList>,
    pub(in crate::logs) entries: Range<usize>,
}

impl Listing<'_> {
    /// Whether the record was not withdrawn, and `RUST_LOG` does not leave it out.
    pub(in crate::logs) fn is_shown(&self, index: u32) -> bool {
        let Callsite { level, target, .. } = self.journal.callsite_of(index);
        Settings::get().shows(*level, target) != Some(false)
            && self.journal.statuses.of(index) != RecordStatus::Withdrawn
    }

    pub(crate) fn shown(&self) -> Vec<u32> {
        let all = self.entries.start as u32..self.entries.end as u32;
        all.filter(|index| self.is_shown(*index)).collect()
    }

    pub(crate) fn line(&self, index: u32) -> Line {
        self.journal.line(index, self.phases.of(index))
    }

    /// The captured spans that have none of the `shown` records inside, and no such span either.
    pub(in crate::logs) fn spans_without(&self, shown: &[u32]) -> Vec<&SpanNode> {
        let all = self.spans.map_or(&[][..], |spans| &spans.all);
        let of_records = shown
            .iter()
            .filter_map(|index| self.journal.context_of(*index).span.as_ref());
        let parents = all.iter().filter_map(|span| span.node.parent.as_ref());
        let mut enclosing = IdMap::default();
        for innermost in of_records.chain(parents) {
            // An ancestor that is known has had its own ancestors added.
            innermost
                .ancestry()
                .find(|span| enclosing.insert(span.id, ()).is_some());
        }
        let spans = all.iter().map(|span| &*span.node);
        spans
            .filter(|span| !enclosing.contains_key(&span.id))
            .collect()
    }

    /// Quotes the records with these indices, for a failure message.
    pub(crate) fn quote(&self, indices: &[u32]) -> String {
        let row = |at: usize| self.journal.record_alone(indices[at], None).quoted();
        quote_rows(indices.len(), "record", &row)
    }
}

/// Lists `count` indented rows for a failure message. A long list keeps its start and its end.
pub(crate) fn quote_rows(count: usize, noun: &str, row: &dyn Fn(usize) -> String) -> String {
    let mut indented = |at| format!("    {}", row(at));
    let rows = Excerpt::MESSAGE.render(count, noun, &mut indented);
    rows.join("\n")
}
