//! Where a test's records are kept.
//!
//! An [`Owner`] stands for one test. It has one [`Journal`](journal::Journal) of records, and a
//! [`View`] of that journal for each capture that the test has started.

mod draft;
mod journal;
pub(super) mod log_file;
mod mirror;
mod owner;
mod selection;
mod span_node;
mod state;
mod text;
mod view;

pub(super) use draft::{Callsite, FieldName, RawRecord, RecordBuffer};
pub(super) use journal::{Context, lone_record};
pub(crate) use mirror::{Mirror, Mirrored};
pub(super) use owner::{Owner, Stored};
pub(super) use span_node::SpanNode;
pub(super) use state::{State, Unowned};
pub(crate) use view::Offence;
pub(super) use view::{CachedSearch, Policy, View, ViewId};
