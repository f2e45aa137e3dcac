//! Waits for a condition, on a blocked thread or in a future. It needs no async runtime.

use crate::sys::background::{Flag, Timer};
use crate::sys::{Stopwatch, lock};
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

/// How a check looked for what it wants. The advice after a failure depends on it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Check {
    Immediate,
    BlockingWait,
    /// An async wait carries its place in the source, which a panic in a future would not give.
    AsyncWait(&'static Location<'static>),
}

impl Check {
    /// Explains the time-out of a blocking wait, if this thread `runs_tasks` that it was waiting for.
    pub(crate) fn blocked_tasks(self, runs_tasks: bool, instead: &str) -> Option<String> {
        (self == Self::BlockingWait && runs_tasks).then(|| {
            format!(
                "the wait blocked the thread that runs this test's async tasks, so none of them \
                 could run\nhelp: use {instead}"
            )
        })
    }
}

/// Says whether a wait is over. The waker, if it is called later, has the condition asked again.
pub(crate) type Condition<'a> = &'a mut (dyn FnMut(&Waker) -> bool + Send);

pub(crate) struct Wait {
    timeout: Duration,
}

impl Wait {
    /// Starts a wait whose condition arranges to be woken.
    pub(crate) fn woken(timeout: Duration) -> Self {
        Self { timeout }
    }

    /// Blocks until the condition holds or the time is up.
    pub(crate) fn block_until(self, is_over: Condition<'_>) {
        let (mut stopwatch, woken) = (Stopwatch::start(), Arc::new(Flag::new()));
        let waker = Waker::from(Arc::clone(&woken));
        loop {
            // The time is read first, so that what came in time is found even if we wake late.
            let pause = stopwatch.next_wait(self.timeout);
            woken.clear();
            match (is_over(&waker), pause) {
                (false, Some(pause)) => woken.wait(pause),
                _ => return,
            };
        }
    }

    /// Resolves when the condition holds or the time is up. A thread of ours keeps the time.
    pub(crate) async fn until(self, is_over: Condition<'_>) {
        let alarm = Arc::new(Alarm {
            waker: Mutex::new(Waker::noop().clone()),
            is_late: AtomicBool::new(self.timeout.is_zero()),
        });
        let mut timer = None;
        let poll = std::future::poll_fn(|context| {
            lock(&alarm.waker).clone_from(context.waker());
            let was_late = alarm.is_late.load(SeqCst);
            if is_over(context.waker()) || was_late {
                return Poll::Ready(());
            }
            timer.get_or_insert_with(|| self.start_timer(Arc::clone(&alarm)));
            Poll::Pending
        });
        poll.await
    }

    fn start_timer(&self, alarm: Arc<Alarm>) -> Timer {
        let ring = move || {
            alarm.is_late.store(true, SeqCst);
            alarm.wake();
        };
        Timer::start(self.timeout, Box::new(ring))
    }
}

/// What the timer thread of an async wait shares with the future.
struct Alarm {
    waker: Mutex<Waker>,
    is_late: AtomicBool,
}

impl Alarm {
    fn wake(&self) {
        // The lock is released first, because an executor may poll the future inside `wake`.
        let waker = lock(&self.waker).clone();
        waker.wake();
    }
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.set();
    }
}
