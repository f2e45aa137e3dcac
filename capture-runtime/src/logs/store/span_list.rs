//! The spans that one capture has taken.

use super::span_node::{SpanNode, SpanReader};
use crate::logs::data::SpanRecord;
use std::sync::Arc;

pub(in crate::logs) struct CapturedSpan {
    /// A copy of `node.id`, so that a binary search by id need not dereference each `Arc`.
    id: u64,
    pub(in crate::logs) node: Arc<SpanNode>,
    /// The journal's length when the span was opened. Records from this index on came later.
    pub(in crate::logs) next_record: u32,
}

#[derive(Default)]
pub(in crate::logs) struct SpanList {
    /// The spans in the order in which they were opened. Checks refer to them by index.
    pub(in crate::logs) all: Vec<CapturedSpan>,
    /// The indices of the spans that `clear` has not hidden, in ascending order.
    pub(in crate::logs) visible: Vec<u32>,
}

impl SpanList {
    pub(in crate::logs) fn push(&mut self, node: &Arc<SpanNode>, next_record: u32) {
        self.visible.push(self.all.len() as u32);
        self.all.push(CapturedSpan {
            id: node.id,
            node: Arc::clone(node),
            next_record,
        });
    }

    fn index_of(&self, id: u64) -> Option<u32> {
        let (first, last) = (self.all.first()?.id, self.all.last()?.id);
        // The ids are sorted and distinct, so a span's index is at most `id - first` from the start
        // and `last - id` from the end. That narrows the binary search.
        let end = self.all.len().min(id.checked_sub(first)? as usize + 1);
        let start = (self.all.len() - 1).saturating_sub(last.checked_sub(id)? as usize);
        let found = self.all[start..end].binary_search_by_key(&id, |span| span.id);
        Some((start + found.ok()?) as u32)
    }

    pub(in crate::logs) fn has_captured(&self, span: &SpanNode) -> bool {
        span.captured_by.is_some() && self.index_of(span.id).is_some()
    }

    /// Takes snapshots of the spans with these indices. An index that is out of range is skipped,
    /// since the list is emptied between the runs of a property test's body.
    pub(in crate::logs) fn read(
        &self,
        indices: &[u32],
        reader: &mut SpanReader,
    ) -> Vec<SpanRecord> {
        let mut spans = Vec::with_capacity(indices.len());
        for index in indices {
            if let Some(captured) = self.all.get(*index as usize) {
                let is_captured =
                    |span: &SpanNode| span.id == captured.id || self.has_captured(span);
                spans.push(reader.read(&captured.node, &is_captured));
            }
        }
        spans
    }

    pub(super) fn hide_closed(&mut self) {
        let is_open = |index: &u32| !self.all[*index as usize].node.is_closed();
        self.visible.retain(is_open);
    }
}
