//! Waiting for a record. Whoever logs wakes the waiter, so nothing polls.

use super::LogCapture;
use super::hints::Check;
use super::search::Search;

use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing;
use crate::sys::background::Timer;
use crate::sys::{Stopwatch, lock};
use std::panic::Location;
use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

impl LogCapture {
    /// Blocks until a record matches, and returns the first that does. Earlier records count.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// std::thread::spawn(|| log::info!("listening"));
    /// logs.wait_for("listening", Duration::from_secs(60));
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the records that did arrive.
    #[track_caller]
    pub fn wait_for(&self, matcher: impl Into<Matcher>, timeout: Duration) -> Record {
        self.wait(matcher.into(), 1, timeout).remove(0)
    }

    /// Blocks until at least `count` records match, and returns the first `count` of them.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// std::thread::spawn(|| (1..=3).for_each(|attempt| log::warn!(attempt; "retrying")));
    /// let retries = logs.wait_for_count("retrying", 3, Duration::from_secs(60));
    /// assert_eq!(retries[2].field("attempt").unwrap(), 3);
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the records that did match. Also if `count` is zero, so that
    /// it could never fail.
    #[track_caller]
    pub fn wait_for_count(
        &self,
        matcher: impl Into<Matcher>,
        count: usize,
        timeout: Duration,
    ) -> Vec<Record> {
        self.wait(matcher.into(), count, timeout)
    }

    /// Like [`wait_for`](Self::wait_for), without blocking the thread. It works on any runtime.
    ///
    /// `timeout` is real time, also while tokio's clock is paused.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// # pollster::block_on(async {
    /// std::thread::spawn(|| log::info!("listening"));
    /// logs.wait_for_async("listening", Duration::from_secs(60)).await;
    /// # });
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the records that did arrive.
    #[track_caller]
    pub fn wait_for_async<M: Into<Matcher>>(
        &self,
        matcher: M,
        timeout: Duration,
    ) -> impl Future<Output = Record> + Send + use<M> {
        let wait = self.wait_for_count_async(matcher, 1, timeout);
        async { wait.await.remove(0) }
    }

    /// Like [`wait_for_count`](Self::wait_for_count), without blocking the thread, as
    /// [`wait_for_async`](Self::wait_for_async) does.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// # pollster::block_on(async {
    /// std::thread::spawn(|| (0..3).for_each(|_| log::warn!("retrying")));
    /// logs.wait_for_count_async("retrying", 3, Duration::from_secs(60)).await;
    /// # });
    /// ```
    ///
    /// # Panics
    ///
    /// As [`wait_for_count`](Self::wait_for_count).
    #[track_caller]
    pub fn wait_for_count_async<M: Into<Matcher>>(
        &self,
        matcher: M,
        count: usize,
        timeout: Duration,
    ) -> impl Future<Output = Vec<Record>> + Send + use<M> {
        refuse_zero(count);
        let (capture, matcher, caller) = (self.clone(), matcher.into(), Location::caller());
        async move {
            let mut search = Search::run(&capture, matcher);
            let mut alarm: Option<Alarm> = None;
            let wait = std::future::poll_fn(|context| {
                // Before the search, so that a record which came in time is always found.
                let has_rung = |alarm: &Alarm| alarm.has_rung(context.waker());
                let is_late = timeout.is_zero() || alarm.as_ref().is_some_and(has_rung);
                if capture.has_or_wakes(&mut search, count, context.waker()) || is_late {
                    return Poll::Ready(());
                }
                alarm.get_or_insert_with(|| Alarm::start(timeout, context.waker()));
                Poll::Pending
            });
            wait.await;
            capture.end_wait(search, count, timeout, Check::AsyncWait(caller))
        }
    }

    #[track_caller]
    fn wait(&self, matcher: Matcher, count: usize, timeout: Duration) -> Vec<Record> {
        refuse_zero(count);
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let (mut search, mut stopwatch) = (Search::run(self, matcher), Stopwatch::start());
        loop {
            // Before the search, so that a record which came in time is found even if we wake late.
            let wait = stopwatch.next_wait(timeout);
            match (self.has_or_wakes(&mut search, count, &waker), wait) {
                (false, Some(wait)) => thread::park_timeout(wait),
                _ => return self.end_wait(search, count, timeout, Check::BlockingWait),
            }
        }
    }

    /// Asks to be woken before it looks, so that no record can slip in between.
    fn has_or_wakes(&self, search: &mut Search<'_>, count: usize, waker: &Waker) -> bool {
        let (waker, mut state) = (waker.clone(), self.owner().state());
        if !state.waiting.iter().any(|known| known.will_wake(&waker)) {
            state.waiting.push(waker);
        }
        let is_over_limit = state.is_over_limit;
        drop(state);
        search.catch_up();
        let has_enough = search.matches().len() >= count;
        if !has_enough && is_over_limit {
            routing::stop_at_limit();
        }
        has_enough
    }

    #[track_caller]
    fn end_wait(
        &self,
        mut search: Search<'_>,
        count: usize,
        timeout: Duration,
        check: Check,
    ) -> Vec<Record> {
        let found = search.matches().len();
        if found < count {
            let wanted = match count {
                1 => "a record".to_owned(),
                _ => format!("{count} records, of which {found} came"),
            };
            let headline = format!("timed out after {timeout:?} waiting for {wanted}");
            self.fail_short(&headline, &search, check, count..=usize::MAX);
        }
        search.mark_expected();
        self.read(|state, view| state.records(view, &search.matches()[..count]))
    }
}

#[track_caller]
fn refuse_zero(count: usize) {
    assert!(
        count > 0,
        "this wait could never fail: it is for 0 records\n\
         help: to check that none was logged, use `assert_not_logged`"
    );
}

/// Wakes a task after a time. A thread keeps it, since we depend on no runtime's timer.
struct Alarm {
    /// `None` once it has rung.
    waker: Arc<Mutex<Option<Waker>>>,
    _timer: Timer,
}

impl Alarm {
    fn start(after: Duration, waker: &Waker) -> Self {
        let waker = Arc::new(Mutex::new(Some(waker.clone())));
        let shared = Arc::clone(&waker);
        let ring = move || {
            let waker = lock(&shared).take();
            if let Some(waker) = waker {
                waker.wake();
            }
        };
        Self {
            waker,
            _timer: Timer::start(after, Box::new(ring)),
        }
    }

    /// If not, it will wake `waker`.
    fn has_rung(&self, waker: &Waker) -> bool {
        match &mut *lock(&self.waker) {
            Some(known) => known.clone_from(waker),
            None => return true,
        }
        false
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
