//! Where a test's records are kept.
//!
//! An [`Owner`] stands for one test. It has one [`Journal`] of records, and a [`View`] of that
//! journal for each capture that the test has started.

mod checks;
mod filter_stack;
mod journal;
mod listing;
mod missed;
mod owner;
mod span_node;
mod state;
mod view;
mod view_ref;

pub(super) use checks::UpperBound;
pub(crate) use journal::{Callsite, Entry, Field, FieldName, Mark, TextKind};
pub(super) use journal::{Context, Journal, Marks, RawRecord, RecordBuffer, lone_record};
pub(crate) use listing::Listing;
pub(super) use listing::Phases;
pub(super) use missed::{Statement, TargetUse};
pub(super) use owner::Owner;
#[cfg(feature = "tracing")]
pub(super) use span_node::SpanMetadata;
pub(super) use span_node::{SpanNode, SpanOwner};
pub(super) use state::{Appended, ContextIndex, State};
pub(super) use view::{CachedSearch, View, ViewId};
pub(super) use view_ref::ViewRef;
