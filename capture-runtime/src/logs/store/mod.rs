//! Where a test's records are kept.
//!
//! An [`Owner`] stands for one test. It has one [`Journal`] of records, and a [`View`] of that
//! journal for each capture that the test has started.

mod filter_stack;
mod journal;
mod listing;
mod missed;
mod owner;
mod search_cache;
mod span_list;
mod span_node;
mod state;
mod view;

pub(super) use filter_stack::FilterStack;
pub(crate) use journal::{Callsite, Entry, FieldName, RecordStatus, StoredField, TextKind};
pub(super) use journal::{Context, Journal, RawRecord, RecordBuffer, RecordStatuses, lone_record};
pub(crate) use listing::Listing;
pub(super) use listing::{Phases, quote_rows};
pub(super) use missed::{EventCallsite, RejectedTarget};
pub(super) use owner::{Owner, wake_waiters};
pub(super) use search_cache::Progress;
pub(super) use span_list::SpanList;
pub(super) use span_node::{MAX_SPANS_SHOWN, SpanNode, SpanOwner, SpanReader, span_changes};
pub(super) use state::{Appended, ContextIndex, State};
pub(super) use view::{Case, Options, PassedAtMostCheck, View, ViewId};
