//! Empties Rust's and C's output buffers, so that a read sees all that was written before it.
//!
//! Flushing takes the lock on stdout. A program that prompts often holds that lock while it waits
//! for input, and the test that is to feed it must not wait for the lock in turn.

use crate::config::harness::Harness;
use crate::sys::background::{self, Flag};
use crate::sys::{self, ThreadWatch, lock, streams};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

/// How long a flush may take before its thread counts as blocked, where we cannot see that.
const PATIENCE: Duration = Duration::from_millis(250);

/// A flush on a helper thread that is still waiting for the lock.
static BLOCKED: Mutex<Option<Arc<FlushThread>>> = Mutex::new(None);

/// Waits for the lock, unless another thread has been seen to hold on to it.
pub(crate) fn flush_buffers() {
    if is_lock_held() {
        flush_unless_held()
    } else {
        flush_here()
    }
}

fn flush_here() {
    // A closed pipe is reported by the collector that closed it.
    let _ = io::stdout().flush();
    streams::flush_c();
}

/// Whether the latest flush gave up.
pub(super) fn is_lock_held() -> bool {
    lock(&BLOCKED).is_some()
}

/// Leaves Rust's buffer alone if another thread may hold its lock, as a terminal would show it.
pub(crate) fn flush_unless_held() {
    flush_on_helper(FlushThread::completes);
}

/// Like [`flush_unless_held`], but spends no time on an earlier flush that is still blocked. That
/// one does its work as soon as the lock is free, and the wait will look again.
pub(super) fn flush_for_wait() {
    flush_on_helper(|earlier| earlier.is_done.wait(Duration::ZERO));
}

fn flush_on_helper(has_finished: fn(&FlushThread) -> bool) {
    let mut blocked = lock(&BLOCKED);
    if blocked.as_deref().is_none_or(has_finished) {
        *blocked = Some(FlushThread::start()).filter(|attempt| !attempt.completes());
    }
    // The lock is re-entrant. If no other thread can hold it, this one does.
    let is_main_idle = Harness::get().is_on_sole_test();
    if blocked.is_some() && sys::is_only_user_thread(is_main_idle) {
        flush_here();
    } else {
        streams::flush_c();
    }
}

#[derive(Default)]
struct FlushThread {
    thread: OnceLock<ThreadWatch>,
    is_done: Flag,
}

impl FlushThread {
    fn start() -> Arc<Self> {
        let attempt = Arc::new(Self::default());
        let shared = Arc::clone(&attempt);
        let flush = move || {
            shared.thread.get_or_init(ThreadWatch::current);
            let _ = io::stdout().flush();
            shared.is_done.set();
        };
        background::spawn("flush", Box::new(flush)).expect("cannot start a thread to flush stdout");
        attempt
    }

    fn completes(&self) -> bool {
        let (mut start, mut times_asleep) = (Instant::now(), 0);
        while !self.is_done.wait(Duration::from_millis(1)) {
            // A few times in a row, because a thread that only prints holds the lock for a moment.
            match self.thread.get().map(ThreadWatch::is_asleep) {
                None => start = Instant::now(),
                Some(Some(true)) if times_asleep == 5 => return false,
                Some(Some(true)) => times_asleep += 1,
                Some(None) if start.elapsed() > PATIENCE => return false,
                Some(_) => times_asleep = 0,
            }
        }
        true
    }
}
