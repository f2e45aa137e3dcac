//! Waiting for a record. Whoever logs wakes the waiter, so nothing polls.

use super::LogCapture;
use super::hints::Check;
use super::search::Search;
use super::verdict::fail;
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
        let mut search = Search::run(self, matcher.into());
        let Some(record) = self.block_on_search(&mut search, timeout) else {
            fail(&[&self.timed_out(&search, timeout, Check::BlockingWait)]);
        };
        search.mark_expected();
        record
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
        let (capture, matcher, caller) = (self.clone(), matcher.into(), Location::caller());
        async move {
            let mut search = Search::run(&capture, matcher);
            let mut alarm: Option<Alarm> = None;
            let found = std::future::poll_fn(|context| {
                // Before the search, so that a record which came in time is always found.
                let is_late = timeout.is_zero()
                    || alarm
                        .as_ref()
                        .is_some_and(|alarm| alarm.has_rung(context.waker()));
                let found = capture.found_or_wake(&mut search, context.waker());
                if found.is_some() || is_late {
                    return Poll::Ready(found);
                }
                alarm.get_or_insert_with(|| Alarm::start(timeout, context.waker()));
                Poll::Pending
            });
            let Some(record) = found.await else {
                let message = capture.timed_out(&search, timeout, Check::AsyncWait);
                fail(&[&format!("{message}\nnote: the wait is at {caller}")]);
            };
            search.mark_expected();
            record
        }
    }

    pub(super) fn block_on_search(
        &self,
        search: &mut Search<'_>,
        timeout: Duration,
    ) -> Option<Record> {
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let mut stopwatch = Stopwatch::start();
        loop {
            // Before the search, so that a record which came in time is found even if we wake late.
            let wait = stopwatch.next_wait(timeout);
            if let Some(record) = self.found_or_wake(search, &waker) {
                return Some(record);
            }
            thread::park_timeout(wait?);
        }
    }

    /// Asks to be woken before it looks, so that no record can slip in between.
    fn found_or_wake(&self, search: &mut Search<'_>, waker: &Waker) -> Option<Record> {
        let (waker, mut state) = (waker.clone(), self.owner().state());
        if !state.waiting.iter().any(|known| known.will_wake(&waker)) {
            state.waiting.push(waker);
        }
        let is_over_limit = state.is_over_limit;
        drop(state);
        search.catch_up();
        let found = search.first();
        if found.is_none() && is_over_limit {
            routing::stop_at_limit();
        }
        found
    }

    fn timed_out(&self, search: &Search<'_>, timeout: Duration, check: Check) -> String {
        let matcher = search.matcher();
        let reason = self.why_not_found(matcher, check, search.searched());
        format!("timed out after {timeout:?} waiting for a record\n  wanted: {matcher}\n\n{reason}")
    }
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
