//! Waiting for a record. Whoever logs wakes the waiter, so nothing polls.

use super::LogCapture;
use crate::logs::data::Record;
use crate::logs::matcher::{Matcher, Query};
use crate::report::ensure;
use std::panic::Location;
use std::time::Duration;

/// # Waiting for records
///
/// A wait also counts the records that came before it, and ends as soon as it is met. Its time-out
/// is real time, also under tokio's paused clock.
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
    /// If `timeout` passes first, with the nearest records.
    #[track_caller]
    pub fn wait_for(&self, matcher: impl Into<Matcher>, timeout: Duration) -> Record {
        self.wait_for_count(matcher, 1, timeout).remove(0)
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
        refuse_zero(count);
        self.records_at(&self.wait(Query::Records(matcher.into()), count, timeout))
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
    /// If `timeout` passes first, with the nearest records.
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
        let (capture, caller) = (self.clone(), Location::caller());
        let query = Query::Records(matcher.into());
        async move {
            let found = capture.wait_async(query, count, timeout, caller).await;
            capture.records_at(&found)
        }
    }
}

#[track_caller]
fn refuse_zero(count: usize) {
    ensure!(
        count > 0,
        "this wait could never fail: it is for 0 records\n\
         help: to check that none was logged, use `assert_not_logged`"
    );
}
