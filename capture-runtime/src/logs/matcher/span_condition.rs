//! One thing that a span matcher asks of a span, and the words for it.

use super::SpanMatcher;
use crate::config::target::is_within;
use crate::logs::data::{SpanMetadata, SpanRecord, Value};
use crate::logs::id_map::IdMap;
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
    Parent(SpanMatcher),
    Inside(SpanMatcher),
    Root,
    Closed(bool),
    Predicate(Arc<Predicate>, &'static Location<'static>),
}

/// Caches, for one search, whether a span or one of its ancestors matches, so that each chain of
/// ancestors is walked once. The key is the matcher's address, the span's id, and the count of
/// `Span::record` calls that selects the field values.
#[derive(Default)]
pub(in crate::logs) struct AncestorCache(IdMap<(u64, u64, u64), bool>);

impl AncestorCache {
    /// Whether `innermost` or one of its ancestors is captured and matches. Fields have the values
    /// that they had after `edits` calls of `Span::record` in the process.
    pub(super) fn any_matches(
        &mut self,
        matcher: &SpanMatcher,
        innermost: Option<&SpanRecord>,
        edits: u64,
    ) -> bool {
        let (mut walked, mut is_found) = (Vec::new(), false);
        for span in innermost.into_iter().flat_map(SpanRecord::ancestry) {
            // The span and its ancestors have not changed since `last_edit`, so all larger values
            // of `edits` give the same result and share one cache key.
            let address = std::ptr::from_ref(matcher).addr() as u64;
            let key = (address, span.id, edits.min(span.last_edit));
            if let Some(known) = self.0.get(&key) {
                is_found = *known;
                break;
            }
            walked.push(key);
            is_found = span.is_captured && matcher.matches(&span.as_of(edits), self);
            if is_found {
                break;
            }
        }
        self.0.extend(walked.into_iter().map(|key| (key, is_found)));
        is_found
    }
}

impl SpanCondition {
    /// Tests the condition on a span's name, level and target, or returns `None` if they do not
    /// tell. This runs no user code.
    pub(super) fn holds_for_callsite(&self, metadata: &dyn SpanMetadata) -> Option<bool> {
        match self {
            Self::Named(name) => Some(metadata.name() == name),
            Self::Level(level) => Some(metadata.level() == *level),
            Self::Within(path) => Some(is_within(metadata.target(), path)),
            _ => None,
        }
    }

    pub(super) fn holds(&self, span: &SpanRecord, cache: &mut AncestorCache) -> bool {
        match self {
            Self::Field(name, None) => span.field(name).is_some(),
            Self::Field(name, wanted) => span.field(name) == wanted.as_ref(),
            Self::Parent(matcher) => {
                let parent = span.captured_parent();
                parent.is_some_and(|parent| matcher.matches(parent, cache))
            }
            Self::Inside(matcher) => cache.any_matches(matcher, span.parent(), u64::MAX),
            Self::Root => span.captured_parent().is_none(),
            Self::Closed(is_closed) => span.is_closed == *is_closed,
            Self::Predicate(predicate, _) => predicate(span),
            _ => self.holds_for_callsite(span.metadata) == Some(true),
        }
    }
}

/// Two conditions are equal if they always give the same answer. A closure's answer may vary, so a
/// condition with a closure is not even equal to itself.
impl PartialEq for SpanCondition {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Field(left, Some(one)), Self::Field(right, Some(other))) => {
                left == right && one.is_identical(other)
            }
            (Self::Parent(left), Self::Parent(right))
            | (Self::Inside(left), Self::Inside(right)) => left.conditions == right.conditions,
            (Self::Named(left), Self::Named(right))
            | (Self::Within(left), Self::Within(right))
            | (Self::Field(left, None), Self::Field(right, None)) => left == right,
            (Self::Level(left), Self::Level(right)) => left == right,
            (Self::Closed(left), Self::Closed(right)) => left == right,
            _ => matches!((self, other), (Self::Root, Self::Root)),
        }
    }
}

impl fmt::Display for SpanCondition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(formatter, "named `{name}`"),
            Self::Level(level) => write!(formatter, "at {level}"),
            Self::Within(path) => write!(formatter, "from {path:?}"),
            Self::Field(name, Some(value)) => {
                write!(formatter, "with {name} = {}", value.literal())
            }
            Self::Field(name, None) => write!(formatter, "with a field `{name}`"),
            Self::Parent(matcher) => write!(formatter, "whose parent is ({matcher})"),
            Self::Inside(matcher) => write!(formatter, "inside ({matcher})"),
            Self::Root => formatter.write_str("with no parent"),
            Self::Closed(true) => formatter.write_str("that has closed"),
            Self::Closed(false) => formatter.write_str("that is open"),
            Self::Predicate(_, location) => write!(formatter, "passing the filter at {location}"),
        }
    }
}
