//! The handle of the current thread, for code that may run while the thread ends.
//!
//! `thread::current` panics once `std` has dropped the handle, which happens before the destructors
//! of most pthread keys run. Stable Rust cannot test for that, so the panic is caught.

use std::cell::Cell;
use std::panic::catch_unwind;
use std::thread::{self, Thread};

thread_local! {
    static IS_ASKING: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn try_get() -> Option<Thread> {
    IS_ASKING.set(true);
    let thread = catch_unwind(thread::current).ok();
    IS_ASKING.set(false);
    thread
}

/// Whether this thread is inside [`try_get`], which catches its own panic. The panic hook uses this
/// to ignore that panic.
pub(crate) fn is_catching_panic() -> bool {
    IS_ASKING.get()
}
