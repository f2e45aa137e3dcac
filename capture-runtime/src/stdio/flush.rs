//! Empties Rust's and C's output buffers, so that a read sees all that was written before it.
//!
//! Flushing takes the lock on stdout. A program that prompts often holds that lock while it waits
//! for input, and the test that is to feed it must not wait for the lock in turn.

use crate::config::harness::Harness;
use crate::report::console;
use crate::sys::background::{self, Flag};
use crate::sys::{self, ThreadWatch, lock, streams};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::time::{Duration, Instant};

/// How long a flush may take before it counts as blocked, where we cannot see a thread's state.
const BLOCKED_AFTER: Duration = Duration::from_millis(250);

/// A flush on a helper thread that is still waiting for the lock on stdout.
static BLOCKED: Mutex<Option<Arc<FlushThread>>> = Mutex::new(None);

/// Flushes Rust's and C's output buffers. It waits for the lock on stdout, unless an earlier flush
/// found that a thread holds that lock.
pub(crate) fn flush_buffers() {
    if is_lock_held() {
        flush_unless_held()
    } else {
        flush_here()
    }
}

fn flush_here() {
    // The error is ignored, because a collector that closes the pipe reports that failure itself.
    let _ = io::stdout().flush();
    streams::flush_c();
}

/// Whether the latest flush gave up because a thread holds the lock on stdout.
pub(super) fn is_lock_held() -> bool {
    lock(&BLOCKED).is_some()
}

/// Flushes Rust's and C's output buffers, but skips Rust's if another thread holds the lock on
/// stdout. A terminal would not show the skipped text yet either.
pub(crate) fn flush_unless_held() {
    flush_on_helper(FlushThread::completes);
}

/// Like [`flush_unless_held`], but does not wait for an earlier flush that is still blocked. That
/// flush finishes as soon as the lock is free, and the caller polls again.
pub(super) fn flush_for_wait() {
    flush_on_helper(|earlier| earlier.is_done.wait(Duration::ZERO));
}

fn flush_on_helper(has_finished: fn(&FlushThread) -> bool) {
    let mut blocked = lock(&BLOCKED);
    if blocked.as_deref().is_none_or(has_finished) {
        *blocked = Some(FlushThread::start()).filter(|attempt| !attempt.completes());
    }
    // If the flush is blocked and no other thread runs user code, this thread holds the lock on
    // stdout. The lock is re-entrant, so this thread can flush.
    let is_main_idle = Harness::get().is_on_sole_test();
    if blocked.is_some() && sys::is_only_user_thread(is_main_idle) {
        flush_here();
    } else {
        streams::flush_c();
    }
}

fn warn_of_unflushed_prompt() {
    static WARNED: Once = Once::new();
    let test = Harness::get().sole_test.as_deref().unwrap_or("unnamed");
    WARNED.call_once(|| {
        console::warn(&format!(
            "in test `{test}`, the program waited for input while its prompt was still in stdout's \
             buffer, so a user would not see it\n\
             help: call `stdout().flush()` after a `print!` that does not end its line"
        ));
    });
}

/// A flush of stdout on a helper thread, which can block without blocking the test.
#[derive(Default)]
struct FlushThread {
    thread: OnceLock<ThreadWatch>,
    is_done: Flag,
}

impl FlushThread {
    fn start() -> Arc<Self> {
        let attempt = Arc::new(Self::default());
        let (shared, caller) = (Arc::clone(&attempt), ThreadWatch::current());
        let flush = move || {
            shared.thread.get_or_init(ThreadWatch::current);
            let mut stdout = io::stdout().lock();
            let _ = stdout.flush();
            let is_main_idle = Harness::get().sole_test.is_some();
            // While we hold the lock, a program that was about to flush cannot get to its read.
            let was_prompt =
                sys::has_thread_written() && sys::is_idle_for_input(&caller, is_main_idle);
            drop(stdout);
            if was_prompt {
                warn_of_unflushed_prompt();
            }
            shared.is_done.set();
        };
        background::spawn("flush", Box::new(flush)).expect("cannot start a thread to flush stdout");
        attempt
    }

    fn completes(&self) -> bool {
        let (mut start, mut times_asleep) = (Instant::now(), 0);
        while !self.is_done.wait(Duration::from_millis(1)) {
            // The flush counts as blocked only if its thread is asleep on several checks in a row,
            // because any print holds the lock on stdout briefly.
            match self.thread.get().map(ThreadWatch::is_asleep) {
                None => start = Instant::now(),
                Some(Some(true)) if times_asleep == 5 => return false,
                Some(Some(true)) => times_asleep += 1,
                Some(None) if start.elapsed() > BLOCKED_AFTER => return false,
                Some(_) => times_asleep = 0,
            }
        }
        true
    }
}
