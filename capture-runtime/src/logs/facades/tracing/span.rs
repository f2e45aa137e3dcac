//! Opens spans and records their fields.

use super::event::{Fields, field_names};
use crate::logs::outputs::mirror;
use crate::logs::routing::{self, registry};
use crate::logs::store::{RecordBuffer, SpanMetadata, SpanNode, SpanOwner};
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
    let level = super::level(*metadata.level());
    let owner = routing::owner_under(parent.as_deref());
    let keeps_fields = match &owner {
        // Not by `RUST_LOG`, which must not change what assertions see.
        Some((owner, _)) => level as usize <= owner.most_verbose(),
        // On a shared thread it may be some test's after all.
        None => registry::anyone_wants(level),
    };
    let opened_by = owner.as_ref().map(|(owner, is_sure)| SpanOwner {
        tag: owner.tag,
        is_sure: *is_sure,
    });
    let span = Arc::new(SpanNode::new(id, metadata, parent, opened_by, keeps_fields));
    write(&span, metadata, |visitor| attributes.record(visitor));
    if let (Some((owner, _)), true) = (owner, keeps_fields) {
        owner.state().list_span(&span);
    }
    span
}

impl SpanMetadata for Metadata<'static> {
    fn name(&self) -> &'static str {
        Metadata::name(self)
    }

    fn target(&self) -> &'static str {
        Metadata::target(self)
    }

    fn level(&self) -> log::Level {
        super::level(*Metadata::level(self))
    }

    fn has_field(&self, name: &str) -> bool {
        self.fields().field(name).is_some()
    }
}

pub(super) fn record(span: &SpanNode, metadata: &Metadata<'static>, values: &Record<'_>) {
    write(span, metadata, |visitor| values.record(visitor));
    mirror::note_span_edit();
}

fn write(span: &SpanNode, metadata: &Metadata<'static>, visit: impl FnOnce(&mut dyn Visit)) {
    span.record(|| {
        let mut buffer = RecordBuffer::default();
        visit(&mut Fields::new(&mut buffer, false));
        buffer.message_and_fields(&field_names(metadata)).1
    });
}
