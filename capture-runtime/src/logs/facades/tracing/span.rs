//! Opens spans and records their fields.

use crate::logs::data::{self, Fields, SpanMetadata, SpanValues, Value, sources_of};
use crate::logs::routing::{self, registry};
use crate::logs::store::{SpanNode, SpanOwner, wake_waiters};
use std::error::Error;
use std::fmt::{self, Write};
use std::sync::Arc;
use tracing::Metadata;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Record};

/// Makes the node of a new span, and lists it in the captures that accept it. Spans of every level
/// get a node, because even an uncaptured span tells which test a record belongs to.
pub(super) fn open(attributes: &Attributes<'_>, parent: Option<Arc<SpanNode>>) -> Arc<SpanNode> {
    let metadata = attributes.metadata();
    let (level, target) = (super::level(*metadata.level()), metadata.target());
    let format = || {
        let mut fields = Visitor(Fields::with_capacity(metadata.fields().len()));
        attributes.record(&mut fields);
        SpanValues::new(fields.0)
    };
    let Some((owner, is_sure)) = routing::owner_under(parent.as_deref()) else {
        // No test owns the span, but a shared thread may have opened it while working for a test.
        // So its fields are formatted if any test or output wants this level.
        let values = registry::anyone_wants(level).then(format);
        return Arc::new(SpanNode::new(metadata, parent, values));
    };
    // `RUST_LOG` is ignored here, because it must not change what assertions see.
    let values = (level as usize <= owner.most_verbose()).then(format);
    let cost = values.as_ref().map_or(0, |all| data::cost(&all.latest));

    // `SpanNode::new` assigns the id. Calling it under the test's lock keeps the test's list of
    // spans sorted by id.
    let mut state = owner.state();
    let mut span = SpanNode::new(metadata, parent, values);
    let tag = owner.tag;
    span.owner = Some(SpanOwner { tag, is_sure });
    if span.keeps_fields() && (owner.surely_captures(level) || state.captures(level, target)) {
        span.listener = Some(Arc::downgrade(&owner) as _);
    }
    let mut views = state.live.iter();
    span.is_at_captured_level =
        span.listener.is_some() || views.any(|view| view.filters.takes_level(level, target));
    let span = Arc::new(span);
    state.list_span(&span, size_of::<SpanNode>() + cost);
    wake_waiters(state);
    span
}

pub(super) fn record(span: &SpanNode, values: &Record<'_>) {
    if span.keeps_fields() {
        let mut fields = Visitor(Fields::new());
        values.record(&mut fields);
        let is_listed = span.listener.is_some();
        span.edit(data::cost(&fields.0), |all| all.edit(fields.0, is_listed));
    }
}

pub(super) fn link(span: &SpanNode, follows_from: u64) {
    span.edit(size_of::<u64>(), |all| all.follows_from.push(follows_from));
}

pub(super) fn enter(span: &Arc<SpanNode>) {
    routing::enter_span(span);
}

pub(super) fn close(span: &SpanNode) {
    span.close();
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

/// Collects the fields of a span. It runs the user's code, so no lock may be held.
struct Visitor(Fields);

macro_rules! visit {
    ($($method:ident($value:ident: $type:ty) => $converted:expr;)*) => {$(
        fn $method(&mut self, field: &Field, $value: $type) {
            self.0.push((field.name().to_owned(), $converted));
        }
    )*};
}

impl Visit for Visitor {
    visit! {
        record_debug(value: &dyn fmt::Debug) => Value::Formatted(text(format_args!("{value:?}")));
        record_i64(value: i64) => value.into();
        record_u64(value: u64) => value.into();
        record_i128(value: i128) => u128::try_from(value).map_or(value.into(), Value::from);
        record_u128(value: u128) => value.into();
        record_f64(value: f64) => value.into();
        record_bool(value: bool) => value.into();
        record_str(value: &str) => value.into();
        record_error(value: &(dyn Error + 'static)) => Value::Error {
            message: text(format_args!("{value}")),
            sources: sources_of(value).map(|source| text(format_args!("{source}"))).collect(),
        };
    }
}

/// Unlike `format!`, this keeps what a failing `Display` wrote, and does not panic.
fn text(arguments: fmt::Arguments<'_>) -> String {
    let mut text = String::new();
    let _ = text.write_fmt(arguments);
    text
}
