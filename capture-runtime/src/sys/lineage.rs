//! Tracks which test a thread descends from.
//!
//! Linux gives each thread a timer slack that new threads inherit, whoever starts them. A test
//! adds its tag, a few nanoseconds, to the slack of its thread. Once it is stable,
//! `std::thread::add_spawn_hook` can replace this file.

use super::background;
use super::introspect::{set_slack, slack};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The timer slack before a test's tag (its identifying number) is added, or `None` if new threads
/// do not inherit the slack on this system. The value is read, and not assumed to be Linux's
/// default, because a test's subprocess starts with a tag already added.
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

/// A thread's timer slack in nanoseconds. It is [`BASE`] plus a tag, the number that identifies the
/// test from which the thread descends.
#[derive(Clone, Copy)]
pub(crate) struct TimerSlack(u64);

impl TimerSlack {
    pub(crate) fn of_this_thread() -> Self {
        Self(if is_available() { slack() } else { 0 })
    }

    /// Returns the number that identifies the thread's test, or zero if it descends from no test.
    /// Returns `None` if threads do not inherit the slack, or if the slack is below [`BASE`].
    pub(crate) fn tag(self) -> Option<u64> {
        self.0.checked_sub((*BASE)?)
    }

    pub(crate) fn restore(self) {
        if is_available() {
            set_slack(self.0);
        }
    }
}

/// Marks this thread as part of the test that `tag` identifies, by changing its timer slack.
/// Threads that it starts from now on inherit the mark.
pub(crate) fn set_tag(tag: u64) {
    if let Some(base) = *BASE {
        set_slack(base + tag);
    }
}
