//! The spans that one capture has taken.

use super::span_node::{SpanNode, SpanReader};
use crate::logs::data::SpanRecord;
use std::sync::Arc;

pub(in crate::logs) struct ListedSpan {
    /// A copy of the node's id, so that a binary search need not follow the pointer.
    id: u64,
    pub(in crate::logs) node: Arc<SpanNode>,
    /// The journal index that the next record had when the span was opened.
    pub(in crate::logs) next_record: u32,
}

#[derive(Default)]
pub(in crate::logs) struct SpanList {
    /// The spans in the order in which they were opened. Checks refer to them by index.
    pub(in crate::logs) all: Vec<ListedSpan>,
    /// The indices of the spans that `clear` has not hidden, in ascending order.
    pub(in crate::logs) visible: Vec<u32>,
    /// The id of a span for each time that one was edited or closed, so a search can catch up.
    pub(in crate::logs) changes: Vec<u64>,
}

impl SpanList {
    pub(super) fn push(&mut self, node: &Arc<SpanNode>, next_record: u32) {
        self.visible.push(self.all.len() as u32);
        self.all.push(ListedSpan {
            id: node.id,
            node: Arc::clone(node),
            next_record,
        });
    }

    pub(in crate::logs) fn index_of(&self, id: u64) -> Option<u32> {
        let (first, last) = (self.all.first()?.id, self.all.last()?.id);
        // Ids have gaps only where other spans were opened meanwhile, which bounds the search.
        let end = self.all.len().min(id.checked_sub(first)? as usize + 1);
        let start = (self.all.len() - 1).saturating_sub(last.checked_sub(id)? as usize);
        let found = self.all[start..end].binary_search_by_key(&id, |span| span.id);
        Some((start + found.ok()?) as u32)
    }

    pub(in crate::logs) fn lists(&self, span: &SpanNode) -> bool {
        span.listener.is_some() && self.index_of(span.id).is_some()
    }

    /// Takes snapshots of the spans with these indices. It skips an index that is out of range, as
    /// when the case that found it has ended.
    pub(in crate::logs) fn read(
        &self,
        indices: &[u32],
        reader: &mut SpanReader,
    ) -> Vec<SpanRecord> {
        let mut spans = Vec::with_capacity(indices.len());
        for index in indices {
            if let Some(listed) = self.all.get(*index as usize) {
                let is_captured = |span: &SpanNode| span.id == listed.id || self.lists(span);
                spans.push(reader.read(&listed.node, &is_captured));
            }
        }
        spans
    }

    pub(super) fn hide_closed(&mut self) {
        let is_open = |index: &u32| !self.all[*index as usize].node.is_closed();
        self.visible.retain(is_open);
    }
}
