//! Locks that ignore poisoning, so that one failed test does not fail the others.
//!
//! # Lock order
//!
//! A thread that holds a lock may take only those to its right in one of these chains. A lock that
//! is not listed is a leaf: none of ours is taken while it is held.
//!
//! - Logs: `REGISTRY` (the running tests), a test's `State`, `MIRROR` (which sends records to the
//!   parent process), the link to the parent.
//! - One span: its values, then their `history`.
//! - Threads that tests may share: `WORKERS` or the queue of second runs, then one worker's
//!   `history` or its `kept` records, never both.
//! - Callsites of `tracing`: a shard of the callsite table, `EVENT_CALLSITES`.
//! - Reading a stream: the handle's `Reading`, then either the link to the parent, or the
//!   `Collector` and then a capture's saved streams.
//! - Redirecting the streams: `STACK`, then a capture's saved streams or `STDERR_DUPLICATE`.
//! - Flushing: `BLOCKED`, then the stdout locks of Rust and C.
//! - An async wait holds its `SharedWait` while it is polled, and so around all of these. Only an
//!   `exit` competes for that lock, so user code may run under it.
//! - The link to the parent: `asking`, then `writer` or `answer`.
//!
//! A span's two locks are also taken under `State`, `MIRROR` or `kept`. Two leaves are taken under
//! other locks: the record statuses (under `State` or the queue of second runs) and a `Flag`. The
//! tables of open spans, in our subscriber and in the wrapper around the application's, are leaves
//! too, and are released before a span tells its test of a change.
//!
//! No user code may run under any of these locks, because it may log or print. That includes
//! `Display`, a matcher's closure and its drop, and a waker. Nothing may panic under them either,
//! because the panic hook takes `RUNNING`, `State` and `Reading`.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

const MAX_BOUNDED_WAIT: Duration = Duration::from_secs(1);

thread_local! {
    static IS_BOUNDED: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    if let Ok(guard) = mutex.try_lock() {
        return guard;
    }
    wait_for(mutex)
}

/// Runs `work`, but abandons it and returns `None` if a lock does not come free within a second.
/// This is for a process that is ending, where a thread may have died holding a lock.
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
    while start.elapsed() < MAX_BOUNDED_WAIT {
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
