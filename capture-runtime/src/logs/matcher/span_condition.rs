//! One thing that a span matcher asks of a span, and the words for it.

use super::SpanMatcher;
use crate::config::target::is_within;
use crate::logs::data::{SpanMetadata, SpanRecord, Value};
use crate::logs::id_map::IdMap;
use SpanCondition::*;
use log::Level;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

type Predicate = dyn Fn(&SpanRecord) -> bool + Send + Sync;

#[derive(Clone)]
pub(super) enum SpanCondition {
    Named(String),
    Level(Level),
    Within(String),
    /// The field has this value, or any value if none is given.
    Field(String, Option<Value>),
    Inside(SpanMatcher, Depth),
    Root,
    Closed(bool),
    Predicate(Arc<Predicate>, &'static Location<'static>),
}

/// Which of the captured spans around a record or span a matcher is tried on.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::logs) enum Depth {
    Innermost,
    Any,
}

impl fmt::Display for Depth {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Innermost => "whose parent is",
            Self::Any => "inside",
        })
    }
}

/// Caches, for one search, what it has found out about the spans around its records or spans, so
/// that each chain of ancestors is walked once.
#[derive(Default)]
pub(in crate::logs) struct AncestorCache {
    /// The answers, by the address of the question, the span's id, and the count of `Span::record`
    /// calls that selects the field values.
    known: IdMap<(u64, u64, u64), bool>,
    is_lenient: bool,
}

impl AncestorCache {
    /// A cache for finding near misses. With it, a value may have another type, and a span that a
    /// matcher names need not be captured.
    pub(in crate::logs) fn lenient() -> Self {
        Self {
            is_lenient: true,
            ..Self::default()
        }
    }

    /// Returns `ask(span)`, which is called only once for each span and `question`.
    pub(super) fn once<Q>(
        &mut self,
        question: &Q,
        span: &SpanRecord,
        ask: impl Fn(&SpanRecord) -> bool,
    ) -> bool {
        let key = (std::ptr::from_ref(question).addr() as u64, span.id, 0);
        *self.known.entry(key).or_insert_with(|| ask(span))
    }

    /// Whether a captured span at `depth`, from `innermost` on, matches. Fields have the values that
    /// they had after `edits` calls of `Span::record` in the process.
    pub(super) fn encloses(
        &mut self,
        matcher: &SpanMatcher,
        depth: Depth,
        innermost: Option<&SpanRecord>,
        edits: u64,
    ) -> bool {
        let (mut walked, mut is_found) = (Vec::new(), false);
        for span in innermost.into_iter().flat_map(SpanRecord::ancestry) {
            // The span and its ancestors have not changed since `last_edit`, so all larger values
            // of `edits` give the same result and share one cache key.
            let address = std::ptr::from_ref(matcher).addr() as u64;
            let key = (address, span.id, edits.min(span.last_edit));
            if let Some(known) = self.known.get(&key) {
                is_found = *known;
                break;
            }
            walked.push(key);
            let counts =
                span.is_captured || (self.is_lenient && matcher.name() == Some(span.name()));
            is_found = counts && matcher.matches(&span.as_of(edits), self);
            if is_found || (counts && depth == Depth::Innermost) {
                break;
            }
        }
        self.known
            .extend(walked.into_iter().map(|key| (key, is_found)));
        is_found
    }
}

impl SpanCondition {
    /// Tests the condition on a span's name, level and target, or returns `None` if they do not
    /// tell. This runs no user code.
    pub(super) fn holds_for_callsite(&self, metadata: &dyn SpanMetadata) -> Option<bool> {
        match self {
            Named(name) => Some(metadata.name() == name),
            Level(level) => Some(metadata.level() == *level),
            Within(path) => Some(is_within(metadata.target(), path)),
            Field(..) | Inside(..) | Root | Closed(_) | Predicate(..) => None,
        }
    }

    pub(super) fn holds(&self, span: &SpanRecord, cache: &mut AncestorCache) -> bool {
        match self {
            Field(name, None) => span.field(name).is_some(),
            Field(name, Some(wanted)) if cache.is_lenient => {
                span.has(name, &|found| found.resembles(wanted))
            }
            Field(name, Some(wanted)) => span.has(name, &|found| found == wanted),
            Inside(matcher, depth) => cache.encloses(matcher, *depth, span.parent(), u64::MAX),
            Root => span.captured_parent().is_none(),
            Closed(is_closed) => span.is_closed == *is_closed,
            Predicate(predicate, _) => predicate(span),
            Named(_) | Level(_) | Within(_) => self.holds_for_callsite(span.metadata) == Some(true),
        }
    }
}

/// Two conditions are equal if they always give the same answer. A closure's answer may vary, so a
/// condition with a closure is not even equal to itself.
impl PartialEq for SpanCondition {
    fn eq(&self, other: &Self) -> bool {
        match self {
            Named(name) => matches!(other, Named(theirs) if name == theirs),
            Level(level) => matches!(other, Level(theirs) if level == theirs),
            Within(path) => matches!(other, Within(theirs) if path == theirs),
            Field(name, None) => matches!(other, Field(key, None) if name == key),
            Field(name, Some(one)) => {
                matches!(other, Field(key, Some(two)) if name == key && one.is_identical(two))
            }
            Inside(one, depth) => {
                matches!(other, Inside(two, theirs) if depth == theirs && one.always_agrees_with(two))
            }
            Root => matches!(other, Root),
            Closed(is_closed) => matches!(other, Closed(theirs) if is_closed == theirs),
            Predicate(..) => false,
        }
    }
}

impl fmt::Display for SpanCondition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Named(name) => write!(formatter, "named `{name}`"),
            Level(level) => write!(formatter, "at {level}"),
            Within(path) => write!(formatter, "from {path:?}"),
            Field(name, Some(value)) => {
                write!(formatter, "with {name} = {}", value.literal())
            }
            Field(name, None) => write!(formatter, "with a field `{name}`"),
            Inside(matcher, depth) => write!(formatter, "{depth} ({matcher})"),
            Root => formatter.write_str("with no parent"),
            Closed(true) => formatter.write_str("that has closed"),
            Closed(false) => formatter.write_str("that is open"),
            Predicate(_, location) => write!(formatter, "passing the filter at {location}"),
        }
    }
}
