//! Which test owns a record.

mod intake;
mod local;
pub(super) mod registry;
mod unowned;

pub(crate) use intake::OverLimit;
pub(super) use intake::{Parent, stop_at_limit, submit, would_take};
pub(super) use local::{Binding, dormant_owner, owner_here};
#[cfg(feature = "tracing")]
pub(super) use local::{enter_span, exit_span, find_entered_span, is_bound_here, owner_under};

pub(super) const SHARED_POOL_HELP: &str = "help: if that is this test's work on a shared pool, add \
    `isolate` to `#[capture_logs]`,\n      \
     or hand the work over with `logs.scope(..)` or `logs.bind(..)`";

/// Whether this thread already works for a running capture.
pub(crate) fn is_captured_here() -> bool {
    owner_here().is_some()
}
