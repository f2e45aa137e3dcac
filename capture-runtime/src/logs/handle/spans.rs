//! Queries, assertions and waits about `tracing` spans.

use super::LogCapture;
use super::search::Search;
use crate::logs::data::SpanRecord;
use crate::logs::matcher::{Query, SpanMatcher};
use crate::logs::store::SpanReader;
use std::panic::Location;
use std::time::Duration;

/// # Spans
///
/// Each takes a [`SpanMatcher`], or a span's name. Spans are captured only with the `tracing`
/// feature.
impl LogCapture {
    /// Asserts that a span matches, and returns the first that does.
    ///
    /// See [`SpanMatcher`] for an example. No check of spans excuses a record from `fail_on`.
    ///
    /// # Panics
    ///
    /// If none does, with the nearest spans, how they differ, and the [`tree`](Self::tree).
    #[track_caller]
    pub fn assert_span(&self, matcher: impl Into<SpanMatcher>) -> SpanRecord {
        let first = self.check_some(Query::Spans(matcher.into()));
        self.spans_at(&[first]).remove(0)
    }

    /// Asserts that no span matches.
    ///
    /// # Panics
    ///
    /// If one does, or if the capture could not have seen one, as with `Level::Debug` at `INFO`.
    #[track_caller]
    pub fn assert_no_span(&self, matcher: impl Into<SpanMatcher>) {
        self.check_none(Query::Spans(matcher.into()));
    }

    /// Asserts that exactly `count` spans match.
    ///
    /// # Panics
    ///
    /// If more or fewer do, or if `count` is zero and the capture could not have seen one.
    #[track_caller]
    pub fn assert_span_count(&self, matcher: impl Into<SpanMatcher>, count: usize) {
        self.check_count(Query::Spans(matcher.into()), count);
    }

    /// Blocks until a span matches, and returns the first that does. Earlier spans count.
    ///
    /// It wakes when a span opens, records a field or closes. It sees a field's latest value, so it
    /// can miss one that is replaced at once. Check a record that was logged
    /// [`inside`](crate::Matcher::inside) the span then.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # use capture_runtime::{LogCapture, SpanMatcher};
    /// # use std::time::Duration;
    /// # let logs = LogCapture::builder().start();
    /// std::thread::spawn(|| tracing::info_span!("job").in_scope(|| ()));
    /// logs.wait_for_span(SpanMatcher::named("job").closed(), Duration::from_secs(60));
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the spans that are there.
    #[track_caller]
    pub fn wait_for_span(&self, matcher: impl Into<SpanMatcher>, timeout: Duration) -> SpanRecord {
        let found = self.wait(Query::Spans(matcher.into()), 1, timeout);
        self.spans_at(&found).remove(0)
    }

    /// Like [`wait_for_span`](Self::wait_for_span), without blocking the thread, as
    /// [`wait_for_async`](Self::wait_for_async) does.
    ///
    /// # Panics
    ///
    /// If `timeout` passes first, with the spans that are there.
    #[track_caller]
    pub fn wait_for_span_async<M: Into<SpanMatcher>>(
        &self,
        matcher: M,
        timeout: Duration,
    ) -> impl Future<Output = SpanRecord> + Send + use<M> {
        let (capture, caller) = (self.clone(), Location::caller());
        let query = Query::Spans(matcher.into());
        async move {
            let found = capture.wait_async(query, 1, timeout, caller).await;
            capture.spans_at(&found).remove(0)
        }
    }

    /// The spans that match, without those that [`clear`](Self::clear) has hidden.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// for attempt in 1..=2 {
    ///     tracing::info_span!("connect", attempt).in_scope(|| ());
    /// }
    /// assert_eq!(logs.find_spans("connect")[1].field("attempt").unwrap(), 2);
    /// assert_eq!(logs.assert_span("connect").field("attempt").unwrap(), 1);
    /// logs.assert_span_count("connect", 2);
    /// logs.assert_no_span("query");
    /// # }
    /// ```
    #[must_use = "this only asks; `assert_span` fails the test"]
    pub fn find_spans(&self, matcher: impl Into<SpanMatcher>) -> Vec<SpanRecord> {
        self.spans_at(Search::run(self, Query::Spans(matcher.into())).matches())
    }

    /// The `tracing` spans that the test opened at a captured level and target, oldest first.
    ///
    /// **It ignores [`clear`](Self::clear)**, which hides closed spans from every other method here.
    /// See [`SpanRecord`] for an example.
    #[must_use]
    pub fn spans(&self) -> Vec<SpanRecord> {
        let count = self.read(|_, view| view.case.spans.all.len() as u32);
        self.spans_at(&Vec::from_iter(0..count))
    }

    /// The spans and records as a tree, for snapshots. Each level is indented by two spaces.
    ///
    /// Siblings are in the order in which they were opened or logged. A span has its latest fields.
    /// Nothing in it depends on time, threads, variables or whether a span has closed.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// tracing::info_span!("checkout", order = 7).in_scope(|| log::info!(target: "shop", "paid"));
    /// log::info!(target: "shop", "idle");
    ///
    /// assert_eq!(logs.tree(), "checkout{order=7}\n  INFO shop: paid\nINFO shop: idle\n");
    /// # }
    /// ```
    #[must_use]
    pub fn tree(&self) -> String {
        let rows = self.tree_rows(usize::MAX, usize::MAX);
        String::from_iter(rows.iter().map(|(depth, node)| node.line(*depth) + "\n"))
    }

    pub(crate) fn open_span_numbers(&self) -> Vec<u64> {
        self.read(|_, view| {
            let spans = view.case.spans.all.iter().map(|span| &span.node);
            Vec::from_iter(spans.filter_map(|span| (!span.is_closed()).then_some(span.number)))
        })
    }

    pub(super) fn spans_at(&self, indices: &[u32]) -> Vec<SpanRecord> {
        self.read(|_, view| view.case.spans.read(indices, &mut SpanReader::default()))
    }
}
