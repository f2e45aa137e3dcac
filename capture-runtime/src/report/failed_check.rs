//! The panic by which a check fails.

use std::cell::Cell;

thread_local! {
    static HAS_CHECK_FAILED: Cell<bool> = const { Cell::new(false) };
}

#[track_caller]
pub(crate) fn fail_check(message: &str) -> ! {
    HAS_CHECK_FAILED.set(true);
    panic!("{message}")
}

/// Tells the panic hook whether the panic is that of a check, whose message needs no more context.
pub(crate) fn take_has_check_failed() -> bool {
    HAS_CHECK_FAILED.take()
}
