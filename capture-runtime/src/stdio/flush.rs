//! Empties Rust's and C's output buffers, so that a read sees all that was written before it.
//!
//! Flushing takes the lock on stdout. A program that prompts often holds that lock while it waits
//! for input, and the test that is to feed it must not wait for the lock in turn.

use crate::sys::{ThreadWatch, streams};
use crate::unpoisoned::lock;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long a flush may take before its thread counts as blocked, where we cannot see that.
const PATIENCE: Duration = Duration::from_millis(250);

/// A flush on a helper thread that is still waiting for the lock.
static BLOCKED: Mutex<Option<Attempt>> = Mutex::new(None);

/// Waits for the lock, unless another thread has been seen to hold on to it.
pub(crate) fn flush_buffers() {
    if lock(&BLOCKED).is_some() {
        return flush_unless_held();
    }
    // A closed pipe is reported by the collector that closed it.
    let _ = io::stdout().flush();
    streams::flush_c();
}

/// Leaves Rust's buffer alone if a thread holds its lock, as a terminal would show it.
pub(super) fn flush_unless_held() {
    let mut blocked = lock(&BLOCKED);
    if blocked.as_ref().is_none_or(Attempt::completes) {
        *blocked = Attempt::start().filter(|attempt| !attempt.completes());
    }
    streams::flush_c();
}

struct Attempt {
    thread: ThreadWatch,
    /// Disconnects when the flush is done.
    progress: Receiver<ThreadWatch>,
}

impl Attempt {
    fn start() -> Option<Self> {
        let (sender, progress) = mpsc::channel();
        std::thread::spawn(move || {
            let _ = sender.send(ThreadWatch::current());
            let _ = io::stdout().flush();
        });
        Some(Self { thread: progress.recv().ok()?, progress })
    }

    fn completes(&self) -> bool {
        let (start, mut times_asleep) = (Instant::now(), 0);
        while matches!(
            self.progress.recv_timeout(Duration::from_millis(1)),
            Err(RecvTimeoutError::Timeout)
        ) {
            // A few times in a row, because a thread that only prints holds the lock for a moment.
            match self.thread.is_asleep() {
                Some(true) if times_asleep == 5 => return false,
                Some(true) => times_asleep += 1,
                None if start.elapsed() > PATIENCE => return false,
                Some(false) | None => times_asleep = 0,
            }
        }
        true
    }
}
