//! Waiting for a record. Whoever logs wakes the waiter, so nothing polls.

use super::LogCapture;
use super::hints::Check;
use super::search::Search;
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing;
use crate::sys::Stopwatch;
use crate::sys::background::Timer;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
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
            let is_late = Arc::new(AtomicBool::new(timeout.is_zero()));
            let mut alarm = None;
            let wait = std::future::poll_fn(|context| {
                capture.wake_on_change(context.waker());
                // Before the search, so that a record which came in time is always found.
                let was_late = is_late.load(SeqCst);
                if capture.has_enough(&mut search, count) || was_late {
                    return Poll::Ready(());
                }
                alarm.get_or_insert_with(|| capture.alarm(timeout, Arc::clone(&is_late)));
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
            self.wake_on_change(&waker);
            match (self.has_enough(&mut search, count), wait) {
                (false, Some(wait)) => thread::park_timeout(wait),
                _ => return self.end_wait(search, count, timeout, Check::BlockingWait),
            }
        }
    }

    /// For before a look, so that no record can slip in between.
    fn wake_on_change(&self, waker: &Waker) {
        let (waker, mut state) = (waker.clone(), self.owner().state());
        if !state.waiting.iter().any(|known| known.will_wake(&waker)) {
            state.waiting.push(waker);
        }
    }

    /// A thread keeps the time, since we depend on no runtime's timer.
    fn alarm(&self, after: Duration, has_rung: Arc<AtomicBool>) -> Timer {
        let owner = Arc::clone(self.owner());
        let ring = move || {
            has_rung.store(true, SeqCst);
            let waiting = std::mem::take(&mut owner.state().waiting);
            waiting.into_iter().for_each(Waker::wake);
        };
        Timer::start(after, Box::new(ring))
    }

    fn has_enough(&self, search: &mut Search<'_>, count: usize) -> bool {
        let is_over_limit = self.owner().state().is_over_limit;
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
        search.records(count)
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

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
