//! Opens spans, and tells the captures of each change to one.

use crate::logs::data::{self, Fields, SpanMetadata, SpanValues, Value, sources_of};
use crate::logs::outputs::mirror;
use crate::logs::routing::{self, registry};
use crate::logs::store::{Owner, SpanNode, SpanOwner, wake_waiters};
use std::error::Error;
use std::fmt::{self, Write};
use std::sync::Arc;
use tracing::Metadata;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Record};
use tracing_log::AsLog;

/// Makes the node of a new span, and adds it to the captures that accept it. Spans of every level
/// get a node, because even an uncaptured span tells which test a record belongs to.
pub(super) fn open(attributes: &Attributes<'_>, parent: Option<Arc<SpanNode>>) -> Arc<SpanNode> {
    let metadata = attributes.metadata();
    let (level, target) = (metadata.level().as_log(), metadata.target());
    let format = || {
        let mut fields = SpanVisitor(Fields::with_capacity(metadata.fields().len()));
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

    // `SpanNode::new` assigns the id. Calling it under the test's lock keeps the test's list of
    // spans sorted by id.
    let mut state = owner.state();
    let mut span = SpanNode::new(metadata, parent, values);
    state.spans_opened += 1;
    span.number = state.spans_opened;
    let tag = owner.tag;
    span.owner = Some(SpanOwner { tag, is_sure });
    let is_captured =
        span.has_values() && (owner.surely_captures(level) || state.captures(level, target));
    span.captured_by = is_captured.then(|| Arc::downgrade(&owner));
    let mut views = state.live.iter();
    span.is_at_captured_level =
        is_captured || views.any(|view| view.filters.takes_level(level, target));
    let span = Arc::new(span);
    if !state.add_span(&span) {
        routing::refuse(&owner, state);
    } else if is_captured {
        mirror::span(&owner, &state, &span);
        wake_waiters(state);
    }
    span
}

pub(super) fn record(span: &SpanNode, values: &Record<'_>) {
    let mut fields = SpanVisitor(Fields::new());
    if span.has_values() {
        values.record(&mut fields);
    }
    // `tracing` passes no field when `Span::record` is given `None`, so nothing changes.
    if !fields.0.is_empty() {
        edit(span, data::cost(&fields.0), |values, is_captured| {
            values.edit(fields.0, is_captured)
        });
    }
}

pub(super) fn link(span: &SpanNode, follows_from: u64) {
    edit(span, size_of::<u64>(), |values, _| {
        values.follows_from.push(follows_from)
    });
}

/// Changes a span's values, which counts `cost` bytes if a running test has captured the span.
/// `apply` is told whether one has.
fn edit(span: &SpanNode, cost: usize, apply: impl FnOnce(&mut SpanValues, bool)) {
    let Some(owner) = capturing_test(span).filter(|owner| owner.is_running()) else {
        return after_uncaptured_edit(span, span.edit(|values| apply(values, false)));
    };
    let mut state = owner.state();
    if !state.charge(cost) {
        return routing::refuse(&owner, state);
    }
    span.edit(|values| apply(values, true));
    mirror::span(&owner, &state, span);
    wake_waiters(state);
}

/// Wakes every running test's waits if a record lies in this uncaptured span, since any of those
/// tests may have the record. The span's growth, `cost`, counts for the test that opened it.
fn after_uncaptured_edit(span: &SpanNode, cost: usize) {
    if !span.is_stored() {
        return;
    }
    for owner in registry::running() {
        let mut state = owner.state();
        let is_opener = span.owner.is_some_and(|opener| opener.tag == owner.tag);
        match is_opener && cost > 0 && !state.charge(cost) {
            true => routing::refuse(&owner, state),
            false => wake_waiters(state),
        }
    }
}

pub(super) fn close(span: &SpanNode) {
    span.close();
    if let Some(owner) = capturing_test(span) {
        wake_waiters(owner.state());
    }
}

fn capturing_test(span: &SpanNode) -> Option<Arc<Owner>> {
    span.captured_by.as_ref()?.upgrade()
}

impl SpanMetadata for Metadata<'static> {
    fn name(&self) -> &str {
        Metadata::name(self)
    }

    fn target(&self) -> &str {
        Metadata::target(self)
    }

    fn level(&self) -> log::Level {
        Metadata::level(self).as_log()
    }

    fn has_field(&self, name: &str) -> bool {
        self.fields().field(name).is_some()
    }
}

/// Collects the fields of a span. It runs the user's code, so no lock may be held.
struct SpanVisitor(Fields);

macro_rules! visit {
    ($($method:ident($value:ident: $type:ty) => $converted:expr;)*) => {$(
        fn $method(&mut self, field: &Field, $value: $type) {
            self.0.push((field.name().to_owned(), $converted));
        }
    )*};
}

impl Visit for SpanVisitor {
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
