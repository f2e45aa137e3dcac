//! Helper threads, and a flag to wait on.
//!
//! Neither is generic, because each use of `thread::spawn` or of a channel compiles thousands of
//! lines of `std` again in every user's clean build.

use super::{Stopwatch, lock};
use std::io;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

pub(super) const NAME_PREFIX: &str = "capture-";

/// Starts a helper thread, and waits until it runs. Only then does it have its name, without which
/// it would pass for a busy thread of the user's. The wait is bounded, because no thread can start
/// while a Windows process is exiting.
pub(crate) fn spawn(name: &str, work: Box<dyn FnOnce() + Send>) -> io::Result<JoinHandle<()>> {
    let is_running = Arc::new(Flag::default());
    let of_thread = Arc::clone(&is_running);
    let builder = std::thread::Builder::new().name(format!("{NAME_PREFIX}{name}"));
    let thread = builder.spawn(move || {
        of_thread.set();
        work();
    })?;
    is_running.wait(Duration::from_secs(1));
    Ok(thread)
}

/// A boolean that one thread sets and others can wait for.
#[derive(Default)]
pub(crate) struct Flag {
    is_set: Mutex<bool>,
    changed: Condvar,
}

impl Flag {
    pub(crate) const fn new() -> Self {
        Self {
            is_set: Mutex::new(false),
            changed: Condvar::new(),
        }
    }

    pub(crate) fn set(&self) {
        *lock(&self.is_set) = true;
        self.changed.notify_all();
    }

    pub(crate) fn clear(&self) {
        *lock(&self.is_set) = false;
    }

    /// Waits until the flag is set, and returns whether that happened within `timeout`.
    pub(crate) fn wait(&self, timeout: Duration) -> bool {
        let waited = self
            .changed
            .wait_timeout_while(lock(&self.is_set), timeout, |is_set| !*is_set);
        *waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

/// Runs an action on a helper thread after a delay. Dropping the timer cancels the action.
pub(crate) struct Timer(Arc<Flag>);

impl Timer {
    pub(crate) fn start(after: Duration, action: Box<dyn FnOnce() + Send>) -> Self {
        Self::run(Box::new(move |cancelled| {
            let mut stopwatch = Stopwatch::start();
            while let Some(wait) = stopwatch.next_wait(after) {
                if cancelled.wait(wait) {
                    return;
                }
            }
            action();
        }))
    }

    /// Runs `work` on a helper thread. The flag passed to `work` is set when the timer is dropped.
    pub(crate) fn run(work: Box<dyn FnOnce(&Flag) + Send>) -> Self {
        let cancelled = Arc::new(Flag::default());
        let timer = Self(Arc::clone(&cancelled));
        let wait = move || work(&cancelled);
        spawn("timer", Box::new(wait)).expect("cannot start a thread to keep the time");
        timer
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        self.0.set();
    }
}
