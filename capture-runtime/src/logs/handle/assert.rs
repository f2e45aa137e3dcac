//! Assertions about single records.

use super::LogCapture;
use crate::logs::data::Record;
use crate::logs::matcher::{Matcher, Query};
use crate::logs::rules;
use crate::report::counted;

/// # Checking records
///
/// Each takes a [`Matcher`], or a text to find in the message. A record that one of these matches
/// is expected, and so does not break `fail_on`, except by `assert_all`.
impl LogCapture {
    /// Asserts that a record matches, and returns the first that does.
    ///
    /// ```
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// log::info!(port = 8080; "listening");
    ///
    /// let record = logs.assert_logged(Matcher::info().contains("listening"));
    /// assert_eq!(record.field("port").unwrap(), 8080);
    /// ```
    ///
    /// # Panics
    ///
    /// If none does, with the nearest records and how they differ.
    #[doc(alias("assertLogs", "logs_assert"))]
    #[track_caller]
    pub fn assert_logged(&self, matcher: impl Into<Matcher>) -> Record {
        self.record_at(self.check_some(Query::Records(matcher.into())))
    }

    /// Asserts that no record matches so far. A later record does not fail it, so first join the
    /// threads and tasks that might log one.
    ///
    /// A level is exact: `Matcher::warn()` passes beside an `ERROR`, with a warning if the test did
    /// not expect that. [`Matcher::at_least`] rules out both.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// # let logs = LogCapture::builder().start();
    /// log::info!("user logged in");
    /// logs.assert_not_logged("password");
    /// logs.assert_not_logged(Level::Error);
    /// ```
    ///
    /// # Panics
    ///
    /// If one does, or if the capture could not have seen one, as with `Level::Debug` at `INFO`.
    #[doc(alias("assertNoLogs"))]
    #[track_caller]
    pub fn assert_not_logged(&self, matcher: impl Into<Matcher>) {
        self.check_none(Query::Records(matcher.into()));
    }

    /// Asserts that exactly `count` records match.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// for attempt in 1..=3 {
    ///     log::warn!("attempt {attempt} failed");
    /// }
    /// logs.assert_count("failed", 3);
    /// ```
    ///
    /// # Panics
    ///
    /// If more or fewer do, or if `count` is zero and the capture could not have seen one.
    #[track_caller]
    pub fn assert_count(&self, matcher: impl Into<Matcher>, count: usize) {
        self.check_count(Query::Records(matcher.into()), count);
    }

    /// Asserts that some record matches `of`, and that each such record also matches `must`.
    ///
    /// It excuses no record from `fail_on`.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// log::warn!(order = 7; "card declined");
    /// log::info!("idle");
    /// logs.assert_all(Level::Warn, Matcher::any().has_field("order"));
    /// ```
    ///
    /// # Panics
    ///
    /// If no record matches `of`, or with those that do and do not match `must`.
    #[track_caller]
    pub fn assert_all(&self, of: impl Into<Matcher>, must: impl Into<Matcher>) {
        self.check_all(of.into(), must.into());
    }

    /// Asserts that there is no record since the last [`clear`](Self::clear).
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// log::debug!("below the default level");
    /// logs.assert_empty();
    /// ```
    ///
    /// # Panics
    ///
    /// If there is one, or if the capture could not have seen any.
    #[track_caller]
    pub fn assert_empty(&self) {
        let found = self.read(|_, view| view.visible().to_vec());
        let query = Query::Records(Matcher::any());
        if !found.is_empty() {
            let headline = format!("found {}, expected none", counted(found.len(), "record"));
            self.fail_on_too_many(&headline, &query, &found, "");
        }
        self.pass_negative(&query);
    }

    /// Keeps the records that match, past and future, from tripping `fail_on`. None has to come.
    ///
    /// On a pool that tests share, it spares other tests a second run only for records that this
    /// test captures. With a `filter` closure, it does so only for those that its `fail_on` covers.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// let logs = LogCapture::builder().fail_on(Level::Warn).start();
    /// logs.allow("slow disk");
    /// log::warn!("slow disk, 2s");
    /// ```
    pub fn allow(&self, matcher: impl Into<Matcher>) {
        let matcher = matcher.into();
        let is_same = |known: &Matcher| known.always_agrees_with(&matcher);
        // A matcher that is already allowed also covers the records logged since. Skipping the
        // search for it keeps `allow` cheap in a loop.
        if !self.read(|_, view| view.allowed().any(is_same)) {
            self.edit(|view| view.case.allowed.push(matcher.clone()));
            let matches = self.select_with_hidden(&Query::Records(matcher));
            rules::mark_expected(self.owner(), &matches);
        }
    }
}
