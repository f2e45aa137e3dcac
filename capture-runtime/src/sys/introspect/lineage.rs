//! Which test a thread descends from.
//!
//! Linux gives each thread a timer slack that new threads inherit, whoever starts them. A test
//! adds its tag, a few nanoseconds, to the slack of its thread. Once it is stable,
//! `std::thread::add_spawn_hook` can replace this file.

use rustix::thread::{current_timer_slack, set_current_timer_slack};
use std::num::NonZeroU64;
use std::sync::LazyLock;

/// The slack of untagged threads. It is read, not assumed, because a process that a test starts
/// inherits a tagged value. Nothing is tagged before this has run.
static BASE: LazyLock<Option<u64>> = LazyLock::new(|| {
    let base = current_timer_slack().ok().filter(|slack| *slack > 0)?;
    set_slack(base + 1);
    let inherited =
        std::thread::Builder::new().spawn(current_timer_slack).map(std::thread::JoinHandle::join);
    set_slack(base);
    matches!(inherited, Ok(Ok(Ok(slack))) if slack == base + 1).then_some(base)
});

fn set_slack(nanoseconds: u64) {
    // The probe in `BASE` is what notices a system that refuses.
    let _ = set_current_timer_slack(NonZeroU64::new(nanoseconds));
}

pub(crate) fn is_available() -> bool {
    BASE.is_some()
}

/// The tag that this thread carries, or 0.
pub(crate) fn tag() -> u64 {
    BASE.and_then(|base| current_timer_slack().ok()?.checked_sub(base)).unwrap_or(0)
}

/// Tags this thread, and the threads that it starts from now on.
pub(crate) fn set_tag(tag: u64) {
    if let Some(base) = *BASE {
        set_slack(base + tag);
    }
}
