//! Opens spans and records their fields.

use super::event::{Fields, field_names};
use crate::config::Settings;
use crate::logs::routing;
use crate::logs::store::{RecordBuffer, SpanNode, log_file};
use std::num::NonZeroU64;
use std::sync::Arc;
use tracing::Metadata;
use tracing::field::Visit;
use tracing::span::{Attributes, Record};

/// Spans of every level are tracked, because even one that no capture lists says whose work it is.
pub(super) fn open(
    attributes: &Attributes<'_>,
    id: Option<NonZeroU64>,
    parent: Option<Arc<SpanNode>>,
) -> Arc<SpanNode> {
    let metadata = attributes.metadata();
    let (level, target) = (super::level(*metadata.level()), metadata.target());
    let owner = routing::owner_under(parent.as_deref());
    let keeps_fields = match &owner {
        // Not by `RUST_LOG`, which must not change what assertions see.
        Some(owner) => level as usize <= owner.most_verbose(),
        None => {
            log_file::wants(level, target)
                || Settings::get().shown.as_ref().is_some_and(|shown| shown.accepts(level, target))
        }
    };
    let span = Arc::new(SpanNode::new(
        id,
        metadata.name(),
        target,
        level,
        parent,
        owner.as_ref(),
        keeps_fields,
    ));
    write(&span, metadata, |visitor| attributes.record(visitor));
    if let Some(owner) = owner.filter(|_| keeps_fields) {
        owner.list_span(&span);
    }
    span
}

pub(super) fn record(span: &SpanNode, metadata: &Metadata<'static>, values: &Record<'_>) {
    write(span, metadata, |visitor| values.record(visitor));
}

fn write(span: &SpanNode, metadata: &Metadata<'static>, visit: impl FnOnce(&mut dyn Visit)) {
    span.record(|| {
        let mut draft = RecordBuffer::default();
        visit(&mut Fields { draft: &mut draft, wants_message: false });
        draft.message_and_fields(&field_names(metadata)).1
    });
}
