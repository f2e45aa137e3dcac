//! Which test owns a record.

mod intake;
mod limit;
mod local;
pub(super) mod registry;
mod worker;
pub(super) mod workers;
mod writer;

pub(super) use intake::{is_captured, submit};
#[cfg(feature = "tracing")]
pub(super) use intake::{may_be_wanted, note_unread};
pub(crate) use limit::OverLimit;
pub(super) use limit::{refuse, stop_at_limit};
pub(super) use local::{Binding, ParentSpan, find_entered_span, owner_here};
#[cfg(feature = "tracing")]
pub(super) use local::{enter_span, exit_span, owner_under};
pub(super) use worker::{Origin, Recipient, Sharing, Worker};

pub(super) const SHARED_POOL_HELP: &str = "help: if that is this test's work on a shared pool, add \
    `isolate` to `#[capture_logs]`,\n      \
     or hand the work over with `logs.scope(..)` or `logs.bind(..)`";

/// The id of the test that this thread works for.
pub(crate) fn tag_here() -> Option<u64> {
    owner_here().map(|owner| owner.tag)
}
