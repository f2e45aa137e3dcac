//! Waiting for a record. Whoever logs wakes the waiter, so nothing polls.

use super::LogCapture;
use super::explain::paragraphs;
use super::search::Search;
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing;
use crate::sys::background::Timer;
use std::panic::Location;
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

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
        let (start, waker) = (Instant::now(), Waker::from(Arc::new(Unpark(thread::current()))));
        let mut search = Search::run(self, matcher.into());
        loop {
            // Before the search, so that a record which came in time is found even if we wake late.
            let left = timeout.saturating_sub(start.elapsed());
            match self.found_or_wake(&mut search, &waker) {
                Some(record) => return record,
                None if left.is_zero() => panic!("{}", self.timed_out(search.matcher(), timeout)),
                None => thread::park_timeout(left),
            }
        }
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
            let (start, mut alarm) = (Instant::now(), None);
            let mut search = Search::run(&capture, matcher);
            std::future::poll_fn(|context| {
                let left = timeout.saturating_sub(start.elapsed());
                if let Some(record) = capture.found_or_wake(&mut search, context.waker()) {
                    return Poll::Ready(record);
                }
                assert!(
                    !left.is_zero(),
                    "{}\nnote: the wait is at {caller}",
                    capture.timed_out(search.matcher(), timeout)
                );
                // A thread keeps the time, since we depend on no runtime's timer.
                if !alarm
                    .as_ref()
                    .is_some_and(|(_, waker): &(Timer, Waker)| waker.will_wake(context.waker()))
                {
                    let waker = context.waker().clone();
                    alarm = Some((
                        Timer::start(left, Box::new(move || waker.wake())),
                        context.waker().clone(),
                    ));
                }
                Poll::Pending
            })
            .await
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
        search.expect();
        let found = search.first();
        if found.is_none() && is_over_limit {
            routing::stop_at_limit();
        }
        found
    }

    fn timed_out(&self, matcher: &Matcher, timeout: Duration) -> String {
        let headline =
            format!("timed out after {timeout:?} waiting for a record\n  wanted: {matcher}");
        paragraphs([headline, self.why_not_arrived(matcher)])
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
