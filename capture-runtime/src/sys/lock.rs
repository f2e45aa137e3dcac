//! Locks that ignore poisoning, so that one failed test does not fail the others.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

const LONGEST_BOUNDED_WAIT: Duration = Duration::from_secs(1);

thread_local! {
    static IS_BOUNDED: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    if let Ok(guard) = mutex.try_lock() {
        return guard;
    }
    wait_for(mutex)
}

/// For a process that is ending, where a thread may have died holding a lock. Abandons `work` at
/// a lock that does not come free.
pub(crate) fn with_lock_timeout<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_bounded = IS_BOUNDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_BOUNDED.set(was_bounded);
    result.ok()
}

#[cold]
fn wait_for<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    if IS_BOUNDED.try_with(Cell::get) != Ok(true) {
        return mutex.lock().unwrap_or_else(PoisonError::into_inner);
    }
    let start = Instant::now();
    while start.elapsed() < LONGEST_BOUNDED_WAIT {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => std::thread::yield_now(),
        }
    }
    resume_unwind(Box::new(()))
}

#[cfg(test)]
mod tests {
    use super::{lock, with_lock_timeout};
    use std::sync::Mutex;

    #[test]
    fn a_lock_that_never_comes_free_is_given_up() {
        let mutex = Mutex::new(7);
        assert_eq!(with_lock_timeout(|| *lock(&mutex)), Some(7));
        let _held = lock(&mutex);
        assert_eq!(with_lock_timeout(|| *lock(&mutex)), None);
    }
}
