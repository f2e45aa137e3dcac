//! Descriptions of records, for assertions.

// A match names every condition, so that a new one cannot be forgotten.
#![warn(clippy::wildcard_enum_match_arm)]

mod condition;
mod difference;
pub(super) mod mentions;
mod near_miss;
mod query;
mod span;
mod span_condition;
mod span_difference;

pub(super) use condition::Condition;
pub(super) use near_miss::{annotate, annotate_span};
pub(super) use query::Query;
pub use span::SpanMatcher;
pub(super) use span_condition::AncestorCache;
use span_condition::Depth;
pub(super) use span_difference::{quote_span, quote_span_with};

use super::data::{Facade, Record, Value};
use crate::config::target::checked_target;
use crate::config::{from_text, parse_regex};
use log::Level;
use std::fmt;
use std::panic::{AssertUnwindSafe, Location, RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::Arc;

/// A record's level, target and message, which can be read without building a [`Record`].
pub(super) type Headline<'a> = (Level, &'a str, &'a str);

/// Describes the records that an assertion is about.
///
/// Start with [`Matcher::any`] or an exact level, then narrow. Every condition must hold.
///
/// ```
/// # use capture_runtime::{Level, LogCapture, Matcher};
/// # let logs = LogCapture::builder().start();
/// log::warn!(target: "shop::db", attempt = 2; "retrying in 250ms");
///
/// logs.assert_logged(Matcher::warn().target("shop").contains("retrying").field("attempt", 2));
/// logs.assert_logged(Matcher::any().regex(r"in \d+ms$").has_field("attempt"));
/// logs.assert_logged(Matcher::any().at_least(Level::Info).message("retrying in 250ms"));
/// logs.assert_not_logged(Matcher::error());
/// ```
///
/// Wherever a matcher is taken, a shorthand is too:
///
/// ```
/// # use capture_runtime::{Level, LogCapture};
/// # let logs = LogCapture::builder().start();
/// # log::warn!(target: "shop::db", "retrying in 250ms");
/// logs.assert_logged("retrying"); // the message contains this
/// logs.assert_logged(Level::Warn); // exactly this level; `tracing::Level` works too
/// logs.assert_logged(("shop::db", Level::Warn, "retrying in 250ms")); // all three exactly
/// ```
#[derive(Clone)]
#[must_use = "a matcher checks nothing until it is given to an assertion"]
pub struct Matcher {
    /// The most and the least severe level that match.
    pub(super) levels: (Level, Level),
    /// Whether `levels` came from a single level, as in `Matcher::warn()`. If so, `at_least`
    /// replaces `levels` instead of narrowing it.
    is_exact: bool,
    pub(super) conditions: Vec<Condition>,
}

/// # Starting with a level
impl Matcher {
    /// Matches every record.
    pub fn any() -> Self {
        Self {
            levels: (Level::Error, Level::Trace),
            is_exact: false,
            conditions: Vec::new(),
        }
    }

    /// Matches `ERROR` records.
    pub fn error() -> Self {
        Level::Error.into()
    }

    /// Matches `WARN` records, and no more severe ones. To forbid errors too, use
    /// [`at_least`](Self::at_least).
    pub fn warn() -> Self {
        Level::Warn.into()
    }

    /// Matches `INFO` records, and no more severe ones.
    pub fn info() -> Self {
        Level::Info.into()
    }

    /// Matches `DEBUG` records, and no more severe ones.
    pub fn debug() -> Self {
        Level::Debug.into()
    }

    /// Matches `TRACE` records, and no more severe ones.
    pub fn trace() -> Self {
        Level::Trace.into()
    }

    /// The record's level is `level` or more severe. This condition replaces an exact level, such
    /// as that of [`Matcher::warn`]. If `at_least` is called twice, the more severe level applies.
    pub fn at_least(mut self, level: Level) -> Self {
        let is_exact = std::mem::take(&mut self.is_exact);
        let so_far = if is_exact { level } else { self.levels.1 };
        self.levels = (Level::Error, so_far.min(level));
        self
    }
}

/// # The message and the fields
impl Matcher {
    /// The message contains this text. Fields are not searched: see [`mentions`](Self::mentions).
    pub fn contains(self, text: &str) -> Self {
        self.and(Condition::Contains(text.to_owned()))
    }

    /// The whole message is this text.
    pub fn message(self, text: &str) -> Self {
        self.and(Condition::Message(text.to_owned()))
    }

    /// The message matches this pattern somewhere, in the syntax of `regex-lite`. There `(?i)`,
    /// `\w` and `\d` know only ASCII.
    ///
    /// # Panics
    ///
    /// If the pattern is not valid.
    #[track_caller]
    pub fn regex(self, pattern: &str) -> Self {
        self.and(Condition::Regex(parse_regex(pattern, "use `contains`")))
    }

    /// The record has this field, with a value that is equal as [`Value`] describes.
    pub fn field(self, name: &str, value: impl Into<Value>) -> Self {
        self.and(Condition::Field(name.to_owned(), value.into()))
    }

    /// The record has this field, with any value.
    pub fn has_field(self, name: &str) -> Self {
        self.and(Condition::HasField(name.to_owned()))
    }

    /// The text occurs anywhere in the record: in its level, target or message, in a field written
    /// as `key=value`, in the sources of an error, or in the name or fields of an enclosing span.
    ///
    /// A string field counts with and without quotes, and so does text that `{:?}` has escaped.
    ///
    /// ```
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// log::info!(user = "ada"; "login");
    /// logs.assert_logged(Matcher::any().mentions("user=ada").mentions("user=\"ada\""));
    /// logs.assert_not_logged(Matcher::any().mentions("hunter2"));
    /// ```
    pub fn mentions(self, text: &str) -> Self {
        self.and(Condition::Mentions(text.to_owned()))
    }
}

/// # Where the record was logged
impl Matcher {
    /// The target is this module path or lies below it: `foo` covers `foo::bar`, never `foobar`.
    ///
    /// # Panics
    ///
    /// If `path` could match nothing, such as `"foo::*"`.
    #[track_caller]
    pub fn target(self, path: &str) -> Self {
        self.and(Condition::Within(checked_target(path)))
    }

    /// The record was logged in a captured `tracing` span that matches, at any depth.
    ///
    /// That span's own fields count as they were when the record was logged, as on the line that
    /// `tracing_subscriber::fmt` prints.
    ///
    /// It agrees with that line in full only under the `subscriber` option. Without it, a span that
    /// is more verbose than the capture is still enabled. A task that is spawned in a `debug_span!`
    /// is then inside that span's ancestors, while production prints its lines with no span.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # use capture_runtime::{LogCapture, Matcher, SpanMatcher};
    /// # let logs = LogCapture::builder().start();
    /// let request = tracing::info_span!("request", user = tracing::field::Empty).entered();
    /// log::info!("started");
    /// request.record("user", "ada");
    /// log::info!("paid");
    ///
    /// logs.assert_count(Matcher::any().inside("request"), 2);
    /// logs.assert_count(Matcher::any().inside(SpanMatcher::any().field("user", "ada")), 1);
    /// # }
    /// ```
    pub fn inside(self, span: impl Into<SpanMatcher>) -> Self {
        self.and(Condition::Inside(span.into(), Depth::Any))
    }

    /// Like [`inside`](Self::inside), but only the innermost captured span counts.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// let _request = tracing::info_span!("request").entered();
    /// tracing::info_span!("store").in_scope(|| log::info!("stored"));
    ///
    /// logs.assert_logged(Matcher::any().parent("store"));
    /// logs.assert_not_logged(Matcher::any().parent("request"));
    /// # }
    /// ```
    pub fn parent(self, span: impl Into<SpanMatcher>) -> Self {
        self.and(Condition::Inside(span.into(), Depth::Innermost))
    }

    /// The record was logged in this [phase](crate::LogCapture::phase).
    pub fn phase(self, name: &str) -> Self {
        self.and(Condition::Phase(name.to_owned()))
    }

    /// The record came from the logging crate `facade`. See [`Facade`] for an example.
    pub fn facade(self, facade: Facade) -> Self {
        self.and(Condition::Facade(facade))
    }

    /// The closure accepts the record.
    ///
    /// ```
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// log::info!("short");
    /// logs.assert_not_logged(Matcher::any().filter(|record| record.message().len() > 80));
    /// ```
    #[track_caller]
    pub fn filter(self, predicate: impl Fn(&Record) -> bool + Send + Sync + 'static) -> Self {
        let place = Location::caller();
        self.and(Condition::Predicate(Arc::new(predicate), place))
    }
}

/// # Spans of any level
///
/// These can pass where production shows no such span or value.
impl Matcher {
    /// The record was logged inside a `tracing` span of this name, at any depth and of any level.
    /// Use [`inside(name)`](Self::inside) instead, which counts only the spans that are captured.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// tracing::info_span!("checkout").in_scope(|| log::info!("paid"));
    /// logs.assert_logged(Matcher::info().in_span("checkout"));
    /// # }
    /// ```
    pub fn in_span(self, name: &str) -> Self {
        self.and(Condition::InSpan(name.to_owned()))
    }

    /// An enclosing `tracing` span has this field, with a value that is equal as for
    /// [`field`](Self::field). The latest value counts, even if it was recorded after the record.
    /// Use [`inside(SpanMatcher::any().field(name, value))`](Self::inside) instead, which takes the
    /// value that the span had then.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// tracing::info_span!("checkout", order = 7).in_scope(|| log::info!("paid"));
    /// logs.assert_logged(Matcher::info().span_field("order", 7));
    /// # }
    /// ```
    pub fn span_field(self, name: &str, value: impl Into<Value>) -> Self {
        self.and(Condition::SpanField(name.to_owned(), value.into()))
    }
}

impl Matcher {
    fn and(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// Narrows the matcher to the records that `other` matches too.
    pub(super) fn and_all(mut self, other: &Self) -> Self {
        self.levels = (
            self.levels.0.max(other.levels.0),
            self.levels.1.min(other.levels.1),
        );
        self.conditions.extend_from_slice(&other.conditions);
        self
    }

    pub(super) fn accepts_level(&self, level: Level) -> bool {
        self.levels.0 as usize <= level as usize && level as usize <= self.levels.1 as usize
    }

    /// Whether a record with this level and text may match. This runs no code of the user's.
    pub(super) fn admits(&self, (level, target, message): Headline<'_>) -> bool {
        for condition in &self.conditions {
            if let Some(false) = condition.holds_for_headline(target, message) {
                return false;
            }
        }
        self.accepts_level(level)
    }

    /// Whether an event of this `tracing` callsite may match, whatever its message and fields.
    pub(super) fn admits_callsite(&self, level: Level, target: &str) -> bool {
        let may_hold = |condition: &Condition| condition.holds_for_callsite(target) != Some(false);
        self.accepts_level(level) && self.conditions.iter().all(may_hold)
    }

    /// Whether the callsite alone decides a match, so that [`Self::admits_callsite`] is exact.
    pub(super) fn is_about_callsites(&self) -> bool {
        !self.has(|condition| condition.holds_for_callsite("").is_none())
    }

    pub(super) fn has(&self, predicate: fn(&Condition) -> bool) -> bool {
        self.conditions.iter().any(predicate)
    }

    pub(super) fn without(&self, is_dropped: fn(&Condition) -> bool) -> Self {
        let mut matcher = self.clone();
        matcher.conditions.retain(|each| !is_dropped(each));
        matcher
    }

    pub(super) fn matches(&self, record: &Record) -> bool {
        self.matches_with(record, &mut AncestorCache::default())
    }

    /// Like [`Self::matches`], but with a `cache` that several records can share, so that their
    /// common spans are matched only once.
    pub(super) fn matches_with(&self, record: &Record, cache: &mut AncestorCache) -> bool {
        if !self.accepts_level(record.level) {
            return false;
        }
        for condition in &self.conditions {
            if !condition.holds(record, cache) {
                return false;
            }
        }
        true
    }

    /// Returns a copy for matching records that may belong to another test. It omits closures,
    /// which must not see those records, and phase conditions, which apply only to this test.
    pub(super) fn for_foreign_records(&self) -> Self {
        self.without(|each| each.has_closure() || matches!(each, Condition::Phase(_)))
    }

    pub(super) fn without_closures(&self) -> Self {
        self.without(Condition::has_closure)
    }

    /// Whether matching runs no user code, and so is safe under a lock.
    pub(super) fn has_no_closure(&self) -> bool {
        !self.has(Condition::has_closure)
    }

    /// The targets that the matcher names.
    pub(super) fn targets(&self) -> impl Iterator<Item = &str> {
        self.conditions.iter().filter_map(Condition::target)
    }

    /// A span matcher for each condition that is about the record's spans.
    pub(super) fn spans(&self) -> impl Iterator<Item = SpanMatcher> {
        self.conditions.iter().filter_map(Condition::span)
    }

    /// Whether any of the matchers accepts the record, or `None` if a closure panicked. It never
    /// unwinds, so a `Drop` may call it.
    pub(super) fn any_accepts(matchers: &[Self], record: &Record) -> Option<bool> {
        let accepts = || matchers.iter().any(|matcher| matcher.matches(record));
        catch_unwind(AssertUnwindSafe(accepts)).ok()
    }

    /// Whether level, target and message alone decide a match, so that [`Self::admits`] is exact.
    pub(super) fn is_about_headline(&self) -> bool {
        !self.has(|condition| condition.holds_for_headline("", "").is_none())
    }

    pub(super) fn always_agrees_with(&self, other: &Self) -> bool {
        self.levels == other.levels && self.conditions == other.conditions
    }

    fn level_words(&self) -> String {
        match self.levels {
            (most, least) if most == least => most.to_string(),
            (_, Level::Trace) => "any".to_owned(),
            (_, least) => format!("{least} or worse"),
        }
    }
}

// Matching never changes a matcher, so a panic cannot corrupt it. Any state in a `filter` closure
// is the user's responsibility.
impl UnwindSafe for Matcher {}
impl RefUnwindSafe for Matcher {}

/// Reads as a phrase: `WARN record containing "retrying", with attempt = 2`.
impl fmt::Display for Matcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} record", self.level_words())?;
        for (position, condition) in self.conditions.iter().enumerate() {
            let comma = if position == 0 { "" } else { "," };
            write!(formatter, "{comma} {condition}")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Matcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Matcher({self})")
    }
}

impl From<&Self> for Matcher {
    fn from(matcher: &Self) -> Self {
        matcher.clone()
    }
}

from_text!(Matcher, |text: &str| Matcher::any().contains(text));
from_text!(SpanMatcher, SpanMatcher::named);

impl From<Level> for Matcher {
    fn from(level: Level) -> Self {
        Self {
            levels: (level, level),
            is_exact: true,
            conditions: Vec::new(),
        }
    }
}

impl From<(&str, Level, &str)> for Matcher {
    fn from((target, level, message): (&str, Level, &str)) -> Self {
        let target = Condition::Target(target.to_owned());
        Self::from(level).and(target).message(message)
    }
}

impl From<(String, Level, String)> for Matcher {
    fn from((target, level, message): (String, Level, String)) -> Self {
        (target.as_str(), level, message.as_str()).into()
    }
}
