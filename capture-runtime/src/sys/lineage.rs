//! Tracks which test a thread descends from.
//!
//! Linux gives each thread a timer slack that new threads inherit, whoever starts them. A test
//! adds its tag, a few nanoseconds, to the slack of its thread. Once it is stable,
//! `std::thread::add_spawn_hook` can replace this file.

use super::background;
use super::introspect::{set_slack, slack};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The timer slack of untagged threads, or `None` if threads do not inherit it here. It is read
/// before any thread is tagged, and not assumed, because a test's subprocess inherits a tagged
/// value.
static BASE: LazyLock<Option<u64>> = LazyLock::new(|| {
    static INHERITED: AtomicU64 = AtomicU64::new(0);
    let base = Some(slack()).filter(|base| *base > 0)?;
    set_slack(base + 1);
    if let Ok(probe) = background::spawn("probe", Box::new(|| INHERITED.store(slack(), Relaxed))) {
        let _ = probe.join();
    }
    set_slack(base);
    (INHERITED.load(Relaxed) == base + 1).then_some(base)
});

pub(crate) fn is_available() -> bool {
    BASE.is_some()
}

/// A thread's timer slack in nanoseconds: the base value plus the tag of its test.
#[derive(Clone, Copy)]
pub(crate) struct TimerSlack(u64);

impl TimerSlack {
    pub(crate) fn of_this_thread() -> Self {
        Self(if is_available() { slack() } else { 0 })
    }

    /// Returns the test's tag, which is zero for an untagged thread. Returns `None` if tags are
    /// unavailable, or if the slack is below the base value.
    pub(crate) fn tag(self) -> Option<u64> {
        self.0.checked_sub((*BASE)?)
    }

    pub(crate) fn restore(self) {
        if is_available() {
            set_slack(self.0);
        }
    }
}

/// Tags this thread, and the threads that it starts from now on.
pub(crate) fn set_tag(tag: u64) {
    if let Some(base) = *BASE {
        set_slack(base + tag);
    }
}
