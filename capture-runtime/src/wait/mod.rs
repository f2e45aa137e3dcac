//! Waits for a condition, on a blocked thread or in a future. It needs no async runtime.

mod exit;
mod pace;

pub(crate) use exit::{end_all_at_exit, pollable_at_exit, stop_if_exiting};
pub(crate) use pace::{MAX_OVERRUN, Polled};

use crate::sys::background::{Flag, Timer};
use crate::sys::{Backoff, Stopwatch, lock};
use pace::{Condition, Pace};
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

/// Whether and how a check waited. The advice after a failure depends on it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CheckKind {
    Immediate,
    BlockingWait,
    /// Holds where the wait was called, because a panic inside a future does not report that place.
    AsyncWait(&'static Location<'static>),
}

impl CheckKind {
    /// Returns a hint for a wait that timed out, if it blocked the thread that runs the test's
    /// async tasks. `instead` names the async method to suggest.
    pub(crate) fn blocked_tasks(self, runs_tasks: bool, instead: &str) -> Option<String> {
        (self == Self::BlockingWait && runs_tasks).then(|| {
            format!(
                "the wait blocked the thread that runs this test's async tasks, so none of them \
                 could run\nhelp: use {instead}"
            )
        })
    }
}

/// Says why a wait has ended unmet, in words that "waiting for" can follow.
pub(crate) fn why_unmet(timeout: Duration) -> String {
    if exit::is_exiting() {
        "the program called `exit` while the test was".to_owned()
    } else {
        format!("timed out after {timeout:?}")
    }
}

/// One wait with a time-out. It polls its condition as [`Pace`] allows, and always at the deadline.
pub(crate) struct Wait {
    timeout: Duration,
    stopwatch: Stopwatch,
    /// The schedule on which the condition is polled, or `None` if the condition uses its `Waker`.
    backoff: Option<Backoff>,
}

impl Wait {
    /// Starts a wait for a condition that wakes its `Waker` on a change, and so needs no polling.
    pub(crate) fn woken(timeout: Duration) -> Self {
        Self {
            timeout,
            stopwatch: Stopwatch::start(),
            backoff: None,
        }
    }

    /// Starts a wait that polls its condition.
    pub(crate) fn polling(timeout: Duration) -> Self {
        Self {
            backoff: Some(Backoff::start()),
            ..Self::woken(timeout)
        }
    }

    /// Returns how long to pause before the next check, or `None` once the time is up.
    fn next_pause(&mut self) -> Option<Duration> {
        let longest = self.stopwatch.next_wait(self.timeout)?;
        Some(
            self.backoff
                .map_or(longest, |backoff| longest.min(backoff.pause())),
        )
    }

    /// Blocks until the condition holds or the time is up.
    pub(crate) fn block_until(mut self, condition: Condition<'_>) {
        let (woken, mut pace) = (Arc::new(Flag::new()), Pace::new(self.timeout));
        let (waker, hurried) = (Waker::from(Arc::clone(&woken)), Arc::clone(&woken));
        let open = exit::register(Arc::new(move || {
            hurried.set();
            true
        }));
        loop {
            woken.clear();
            // The clock is read before the condition is checked, so that an event from before the
            // deadline is still seen if this thread wakes late.
            let is_exiting = exit::is_exiting();
            let is_last = is_exiting || self.next_pause().is_none();
            if is_last || pace.rest().is_none() {
                if pace.poll(condition, &waker) != Polled::Unmet {
                    return;
                }
                self.stopwatch.count_in_full(pace.last_poll);
            }
            if is_exiting {
                // The wait stays open, so that the exit is held up until the caller has failed it.
                return std::mem::forget(open);
            } else if is_last {
                return;
            }
            let pause = self.next_pause().unwrap_or_default();
            woken.wait(pace.rest().map_or(pause, |rest| rest.min(pause)));
        }
    }

    /// Resolves when the condition holds or the time is up. A thread of ours keeps the time.
    pub(crate) async fn until(self, condition: Condition<'_>) {
        let alarm = Arc::new(Alarm {
            waker: Mutex::new(Arc::new(Waker::noop().clone())),
            has_timed_out: AtomicBool::new(self.timeout.is_zero()),
        });
        let (mut pace, mut rest_timer) = (Pace::new(self.timeout), None);
        let (mut unstarted, mut _timer) = (Some(self), None);
        let poll = std::future::poll_fn(|context| {
            // The old waker is dropped after the lock is released, since its drop is user code.
            let waker = Arc::new(context.waker().clone());
            let _old = std::mem::replace(&mut *lock(&alarm.waker), waker);
            let is_last = alarm.has_timed_out.load(SeqCst) || exit::is_exiting();
            if let Some(rest) = pace.rest().filter(|_| !is_last) {
                let alarm = Arc::clone(&alarm);
                rest_timer
                    .get_or_insert_with(|| Timer::start(rest, Box::new(move || alarm.wake())));
                return Poll::Pending;
            }
            rest_timer = None;
            if pace.poll(condition, context.waker()) != Polled::Unmet || is_last {
                return Poll::Ready(());
            }
            if let Some(mut wait) = unstarted.take() {
                wait.stopwatch.count_in_full(pace.last_poll);
                _timer = Some(wait.start_timer(Arc::clone(&alarm)));
            }
            Poll::Pending
        });
        poll.await
    }

    fn start_timer(mut self, alarm: Arc<Alarm>) -> Timer {
        Timer::run(Box::new(move |cancelled| {
            while let Some(pause) = self.next_pause() {
                if cancelled.wait(pause) {
                    return;
                }
                if self.backoff.is_some() {
                    alarm.wake();
                }
            }
            alarm.has_timed_out.store(true, SeqCst);
            alarm.wake();
        }))
    }
}

/// What the timer thread of an async wait shares with the future.
struct Alarm {
    waker: Mutex<Arc<Waker>>,
    has_timed_out: AtomicBool,
}

impl Alarm {
    fn wake(&self) {
        // The lock is released first, because an executor may poll the future inside `wake`.
        let waker = Arc::clone(&lock(&self.waker));
        waker.wake_by_ref();
    }
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.set();
    }
}

#[cfg(test)]
mod tests {
    use super::{Polled, Wait};
    use std::task::Waker;
    use std::time::{Duration, Instant};

    const POLL: Duration = Duration::from_millis(110);
    const TIMEOUT: Duration = Duration::from_millis(350);

    /// Runs a wait for a slow condition that always asks to be checked again. Returns when each
    /// poll began.
    fn polls(start: fn(Duration) -> Wait, is_async: bool) -> Vec<Duration> {
        let (began, mut polls) = (Instant::now(), Vec::new());
        let mut condition = |waker: &Waker, _| {
            polls.push(began.elapsed());
            std::thread::sleep(POLL);
            waker.wake_by_ref();
            Polled::Unmet
        };
        match is_async {
            true => pollster::block_on(start(TIMEOUT).until(&mut condition)),
            false => start(TIMEOUT).block_until(&mut condition),
        }
        polls
    }

    #[test]
    fn every_wait_rests_after_a_slow_poll_and_polls_at_the_deadline() {
        for start in [Wait::woken, Wait::polling] {
            for is_async in [false, true] {
                let mut polls = polls(start, is_async);
                assert!(polls.pop().unwrap() >= TIMEOUT, "{polls:?}");
                let has_rested = |pair: &[Duration]| pair[1] - pair[0] >= POLL * 2;
                assert!(polls.windows(2).all(has_rested), "{polls:?}");
            }
        }
    }
}
