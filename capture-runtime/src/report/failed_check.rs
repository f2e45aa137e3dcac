//! The panic by which a check fails.

use std::cell::Cell;
use std::panic::Location;

thread_local! {
    static HAS_CHECK_FAILED: Cell<bool> = const { Cell::new(false) };
}

#[track_caller]
pub(crate) fn fail_check(message: &str) -> ! {
    // While an exit is held up no panic is reported, so the message needs the check's place.
    let place = Location::caller();
    crate::wait::stop_if_exiting(Some(&format!("{message}\nnote: the check is at {place}")));
    HAS_CHECK_FAILED.set(true);
    panic!("{message}")
}

/// Like `assert!`, but fails as a check does.
macro_rules! ensure {
    ($holds:expr, $message:literal) => {
        if !$holds {
            $crate::report::fail_check(&format!($message));
        }
    };
}

pub(crate) use ensure;

/// Tells the panic hook whether the panic is that of a check, whose message needs no more context.
pub(crate) fn take_has_check_failed() -> bool {
    HAS_CHECK_FAILED.take()
}
