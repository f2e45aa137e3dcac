//! Descriptions of spans, for assertions.

use super::span_condition::{AncestorCache, Depth, SpanCondition, SpanCondition::*};
use super::{Condition, Matcher};
use crate::config::target::checked_target;
use crate::logs::data::{Facade, SpanMetadata, SpanRecord, Value};
use log::Level;
use std::fmt;
use std::panic::{Location, RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Describes the `tracing` spans that an assertion is about.
///
/// Start with [`named`](Self::named) or [`any`](Self::any), then narrow. Every condition must hold.
/// Wherever a span matcher is taken, a string stands for `named`. Only the spans that
/// [`LogCapture::spans`](crate::LogCapture::spans) returns count, and the others are passed over.
/// Spans are captured only with the `tracing` feature.
///
/// ```
/// # #[cfg(feature = "tracing")] {
/// # use capture_runtime::{Level, LogCapture, SpanMatcher};
/// # let logs = LogCapture::builder().start();
/// let request = tracing::info_span!(target: "http", "request", id = 7).entered();
/// tracing::debug_span!("pool").in_scope(|| drop(tracing::info_span!("store", rows = 2)));
///
/// logs.assert_span(SpanMatcher::named("request").field("id", 7).root().open());
/// logs.assert_span(SpanMatcher::named("store").has_field("rows").parent("request").closed());
/// logs.assert_span(SpanMatcher::any().inside(SpanMatcher::any().target("http")));
/// logs.assert_no_span(SpanMatcher::any().level(Level::Warn));
/// logs.assert_no_span(SpanMatcher::any().filter(|span| span.times_entered() > 1));
/// # }
/// ```
#[derive(Clone)]
#[must_use = "a matcher checks nothing until it is given to an assertion"]
pub struct SpanMatcher {
    pub(super) conditions: Vec<SpanCondition>,
}

/// # The span itself
impl SpanMatcher {
    /// Matches the spans whose name is exactly this.
    pub fn named(name: &str) -> Self {
        Self::any().and(Named(name.to_owned()))
    }

    /// Matches every span.
    pub fn any() -> Self {
        let conditions = Vec::new();
        Self { conditions }
    }

    /// The latest value of this field is equal to `value`, as [`Value`] describes.
    pub fn field(self, name: &str, value: impl Into<Value>) -> Self {
        self.and(Field(name.to_owned(), Some(value.into())))
    }

    /// This field has a value. One that was declared `Empty` has none until it is recorded.
    pub fn has_field(self, name: &str) -> Self {
        self.and(Field(name.to_owned(), None))
    }

    /// The span has [closed](SpanRecord::is_closed).
    pub fn closed(self) -> Self {
        self.and(Closed(true))
    }

    /// The span has not [closed](SpanRecord::is_closed).
    pub fn open(self) -> Self {
        self.and(Closed(false))
    }

    /// The span has exactly this level.
    pub fn level(self, level: Level) -> Self {
        self.and(Level(level))
    }

    /// The target is this module path or lies below it: `foo` covers `foo::bar`, never `foobar`.
    ///
    /// # Panics
    ///
    /// If `path` could match nothing, such as `"foo::*"`.
    #[track_caller]
    pub fn target(self, path: &str) -> Self {
        self.and(Within(checked_target(path)))
    }

    /// The closure accepts the span.
    #[track_caller]
    pub fn filter(self, predicate: impl Fn(&SpanRecord) -> bool + Send + Sync + 'static) -> Self {
        let place = Location::caller();
        self.and(Predicate(Arc::new(predicate), place))
    }
}

/// # Its place among other spans
impl SpanMatcher {
    /// The nearest captured ancestor of the span matches.
    pub fn parent(self, parent: impl Into<Self>) -> Self {
        self.and(Inside(parent.into(), Depth::Innermost))
    }

    /// Some captured ancestor of the span matches, at any depth.
    pub fn inside(self, ancestor: impl Into<Self>) -> Self {
        self.and(Inside(ancestor.into(), Depth::Any))
    }

    /// The span has no captured ancestor.
    pub fn root(self) -> Self {
        self.and(Root)
    }
}

impl SpanMatcher {
    fn and(mut self, condition: SpanCondition) -> Self {
        self.conditions.push(condition);
        self
    }

    pub(in crate::logs) fn matches(&self, span: &SpanRecord, cache: &mut AncestorCache) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.all(|condition| condition.holds(span, cache))
    }

    /// Whether a span with this name, level and target may match. This runs no code of the user's.
    pub(in crate::logs) fn admits(&self, metadata: &dyn SpanMetadata) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.all(|condition| condition.holds_for_callsite(metadata) != Some(false))
    }

    pub(super) fn name(&self) -> Option<&str> {
        match self.conditions.first()? {
            Named(name) => Some(name),
            Level(_) | Within(_) | Field(..) | Inside(..) | Root | Closed(_) | Predicate(..) => {
                None
            }
        }
    }

    pub(in crate::logs) fn wants_closed(&self) -> bool {
        self.conditions.contains(&Closed(true))
    }

    pub(in crate::logs) fn always_agrees_with(&self, other: &Self) -> bool {
        self.conditions == other.conditions
    }

    /// Whether this matcher or a nested one has the name of this span, and may match it.
    pub(in crate::logs) fn names(&self, span: &dyn SpanMetadata) -> bool {
        (self.name().is_some() && self.admits(span))
            || self.ancestor_matchers().any(|each| each.names(span))
    }

    /// The nested matchers that `parent` and `inside` have added.
    pub(in crate::logs) fn ancestor_matchers(&self) -> impl Iterator<Item = &Self> {
        self.conditions.iter().filter_map(|each| match each {
            Inside(matcher, _) => Some(matcher),
            Named(_) | Level(_) | Within(_) | Field(..) | Root | Closed(_) | Predicate(..) => None,
        })
    }

    pub(in crate::logs) fn has_no_closure(&self) -> bool {
        let is_closure = |each: &SpanCondition| matches!(each, Predicate(..));
        !self.conditions.iter().any(is_closure)
            && self.ancestor_matchers().all(Self::has_no_closure)
    }

    /// Returns a matcher for `tracing` events with this matcher's level and target. A filter treats
    /// spans and events alike, so the result can be used to ask whether such spans are captured.
    pub(in crate::logs) fn for_events(&self) -> Matcher {
        let mut matcher = Matcher::any().facade(Facade::Tracing);
        for condition in &self.conditions {
            match condition {
                Level(level) => matcher.levels = (*level, *level),
                Within(path) => matcher = matcher.and(Condition::Within(path.clone())),
                Named(_) | Field(..) | Inside(..) | Root | Closed(_) | Predicate(..) => {}
            }
        }
        matcher
    }
}

// Matching never changes a matcher, so a panic cannot corrupt it. Any state in a `filter` closure
// is the user's responsibility.
impl UnwindSafe for SpanMatcher {}
impl RefUnwindSafe for SpanMatcher {}

/// Reads as a phrase: ``span named `request`, with id = 7, that has closed``.
impl fmt::Display for SpanMatcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let conditions: Vec<String> = self.conditions.iter().map(ToString::to_string).collect();
        match self.conditions.first() {
            Some(Named(_)) => write!(formatter, "span {}", conditions.join(", ")),
            Some(_) => write!(formatter, "any span {}", conditions.join(", ")),
            None => formatter.write_str("any span"),
        }
    }
}

impl fmt::Debug for SpanMatcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "SpanMatcher({self})")
    }
}

impl From<&Self> for SpanMatcher {
    fn from(matcher: &Self) -> Self {
        matcher.clone()
    }
}
