//! Locks that ignore poisoning, so that one failed test does not fail the others.

use std::sync::{Mutex, MutexGuard};

// Runs once per record, in unoptimised builds too.
#[inline(always)]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    match mutex.lock() {
        Ok(guard) => guard,
        Err(poisoned) => poisoned.into_inner(),
    }
}
