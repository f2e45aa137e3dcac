//! Stops a thread that keeps logging, or opening or editing spans, past `CAPTURE_MAX_BYTES`.

use crate::logs::outputs::{Update, mirror};
use crate::logs::store::{Owner, State, wake_waiters};
use std::cell::Cell;
use std::sync::MutexGuard;

/// How often a thread may be refused before it is unwound. Unwinding at the first refusal could hit
/// a destructor that happens to log, and that would abort every test.
const REFUSALS_BEFORE_STOP: u32 = 64;

thread_local! {
    static REFUSALS: Cell<u32> = const { Cell::new(0) };
}

/// The payload that unwinds a thread which keeps logging past `CAPTURE_MAX_BYTES`.
pub(crate) struct OverLimit;

/// Unwinds the thread, to end an endless loop. It prints nothing, as the report names the limit.
pub(crate) fn stop_at_limit() {
    if !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(OverLimit));
    }
}

/// Tells the parent process and the waiting checks that something did not fit, and unlocks.
#[cold]
pub(crate) fn refuse(owner: &Owner, state: MutexGuard<'_, State>) {
    mirror::send(owner, &state, &Update::OverLimit);
    wake_waiters(state);
    REFUSALS.set((REFUSALS.get() + 1) % REFUSALS_BEFORE_STOP);
    if REFUSALS.get() == 0 {
        stop_at_limit();
    }
}
