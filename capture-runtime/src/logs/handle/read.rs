//! Reads of the records, which assert nothing.

use super::LogCapture;
use super::search::Search;
use crate::logs::data::{Record, pair};
use crate::logs::matcher::{Headline, Matcher, Query};
use crate::logs::store::View;
use crate::report::template;
use log::Level;

/// # Reading records
///
/// These assert nothing. Use them for a snapshot, or for an assertion of your own.
impl LogCapture {
    /// Every record since the last [`take`](Self::take) or [`clear`](Self::clear).
    #[doc(alias("get_records"))]
    #[must_use]
    pub fn records(&self) -> Vec<Record> {
        self.read(|state, view| state.records(view, view.visible()))
    }

    /// The message of each record.
    #[must_use]
    pub fn messages(&self) -> Vec<String> {
        self.map_headlines(|(_, _, message)| message.to_owned())
    }

    /// Returns one line per record, as `INFO foo: message key=value` or by the `format` option.
    ///
    /// No environment variable changes the text, so it suits snapshots. A newline inside a record
    /// is written `\n`. In a `format` template, `{spans}` shows spans of any level, with their
    /// latest values; for captured spans only, see [`tree`](Self::tree) and [`Matcher::inside`].
    #[must_use]
    pub fn text(&self) -> String {
        let format = self.read(|_, view| view.options.format.clone());
        let test = &self.owner().name;
        let lines = self.records().into_iter().map(|record| match &format {
            Some(format) => template::plain(format, &record.line_with(pair, Some(u64::MAX)), test),
            None => record.plain(),
        });
        lines.map(|line| line + "\n").collect()
    }

    /// The target, level and message of each record.
    #[doc(alias("record_tuples"))]
    #[must_use]
    pub fn tuples(&self) -> Vec<(String, Level, String)> {
        self.map_headlines(|(level, target, message)| {
            (target.to_owned(), level, message.to_owned())
        })
    }

    /// The records that match. Finding a record does not excuse it from `fail_on`.
    #[must_use = "this only asks; `assert_logged` fails the test"]
    pub fn find(&self, matcher: impl Into<Matcher>) -> Vec<Record> {
        self.records_at(self.search_without_expecting(matcher.into()).matches())
    }

    /// How many records match. Unlike [`contains`](Self::contains), it excuses none from `fail_on`.
    #[must_use = "this only asks; `assert_count` fails the test"]
    pub fn count(&self, matcher: impl Into<Matcher>) -> usize {
        self.search_without_expecting(matcher.into())
            .matches()
            .len()
    }

    /// Whether a record matches.
    ///
    /// **It excuses every match from `fail_on`**, as an assertion does. [`count`](Self::count) and
    /// [`find`](Self::find) do not.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// # let logs = LogCapture::builder().start();
    /// log::warn!("retrying");
    /// log::warn!("retrying");
    ///
    /// assert!(logs.contains("retry"));
    /// assert_eq!(logs.count(Level::Warn), 2);
    /// assert_eq!(logs.find("retry")[1].message(), "retrying");
    /// ```
    #[doc(alias("logs_contain"))]
    #[must_use = "this only asks; `assert_logged` fails the test"]
    pub fn contains(&self, matcher: impl Into<Matcher>) -> bool {
        let matcher = matcher.into();
        let mut search = Search::run(self, Query::Records(matcher.clone()));
        search.mark_expected(1);
        if search.matches().is_empty() {
            self.note_at_most_check(&matcher, false);
        }
        !search.matches().is_empty()
    }

    /// The number of records.
    #[must_use]
    pub fn len(&self) -> usize {
        self.read(|_, view| view.visible().len())
    }

    /// Whether there is no record.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        let is_empty = self.len() == 0;
        if is_empty {
            self.note_at_most_check(&Matcher::any(), false);
        }
        is_empty
    }

    /// Returns the records, and hides them from later reads and assertions.
    ///
    /// It also hides the spans that have closed from span checks and from [`tree`](Self::tree).
    /// The report, `assert_no_logs` and `fail_on` still see everything.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// log::info!("first");
    /// assert_eq!(logs.take()[0].message(), "first");
    /// log::info!("second");
    /// assert_eq!(logs.messages(), ["second"]);
    /// logs.clear();
    /// assert!(logs.is_empty());
    /// ```
    pub fn take(&self) -> Vec<Record> {
        let mut state = self.owner().state();
        let view = state.view(self.id());
        let records = state.records(view, view.visible());
        state.view_mut(self.id()).hide_all();
        records
    }

    /// Like [`take`](Self::take), without returning the records.
    pub fn clear(&self) {
        self.edit(View::hide_all);
    }

    /// Runs the search for `count` or `find`, which mark no match as expected.
    fn search_without_expecting(&self, matcher: Matcher) -> Search<'_> {
        let search = Search::run(self, Query::Records(matcher.clone()));
        self.note_at_most_check(&matcher, false);
        search
    }

    fn map_headlines<T>(&self, map: impl Fn(Headline<'_>) -> T) -> Vec<T> {
        self.read(|state, view| {
            let headline_of = |index: &u32| state.journal.headline_of(*index);
            view.visible().iter().map(headline_of).map(map).collect()
        })
    }
}
