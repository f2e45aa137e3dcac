//! What a check looks for.

use super::{Condition, Matcher, SpanMatcher};
use crate::logs::data::SpanMetadata;
use std::fmt;

/// What has happened to a span.
pub(in crate::logs) enum SpanChange {
    /// The fields with these names have new values.
    Recorded(Vec<String>),
    Closed,
    Linked,
    Entered,
}

impl SpanChange {
    pub(super) fn sets(&self, field: &str) -> bool {
        matches!(self, Self::Recorded(names) if names.iter().any(|name| name == field))
    }
}

/// The records or spans that a check looks for. One type covers both, so that record checks and
/// span checks share the code that searches, counts, waits and explains failures.
#[derive(Clone)]
pub(in crate::logs) enum Query {
    Records(Matcher),
    Spans(SpanMatcher),
}

impl Query {
    /// The word that a failure message uses for one match: "record" or "span".
    pub(in crate::logs) fn noun(&self) -> &'static str {
        match self {
            Self::Records(_) => "record",
            Self::Spans(_) => "span",
        }
    }

    /// Whether matching runs no user code, and so is safe under a lock.
    pub(in crate::logs) fn has_no_closure(&self) -> bool {
        match self {
            Self::Records(matcher) => matcher.has_no_closure(),
            Self::Spans(matcher) => matcher.has_no_closure(),
        }
    }

    pub(in crate::logs) fn always_agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Records(one), Self::Records(other)) => one.always_agrees_with(other),
            (Self::Spans(one), Self::Spans(other)) => one.always_agrees_with(other),
            _ => false,
        }
    }

    /// Whether this change of a span from the callsite `span` can decide whether the records or
    /// spans inside it match.
    pub(in crate::logs) fn reads_of_ancestor(
        &self,
        span: &dyn SpanMetadata,
        change: &SpanChange,
    ) -> bool {
        let is_recorded = matches!(change, SpanChange::Recorded(_));
        let reads = |condition: &Condition| match condition {
            // `inside` takes a span's own fields as they were logged, which no edit changes.
            Condition::Inside(matcher, _) => {
                (!is_recorded && matcher.reads(span, change))
                    || matcher.reads_of_ancestor(span, change)
            }
            Condition::SpanField(name, _) => change.sets(name),
            Condition::Mentions(_) => is_recorded,
            _ => condition.has_closure(),
        };
        match self {
            Self::Records(matcher) => matcher.conditions.iter().any(reads),
            Self::Spans(matcher) => matcher.reads_of_ancestor(span, change),
        }
    }

    /// Whether the query has the name of a span from this callsite, at any depth.
    pub(in crate::logs) fn names_span(&self, span: &dyn SpanMetadata) -> bool {
        match self {
            Self::Records(matcher) => matcher.spans().any(|each| each.names(span)),
            Self::Spans(matcher) => matcher.names(span),
        }
    }

    /// A copy that asks only about the message of a record, or the name of a span.
    pub(in crate::logs) fn text_only(&self) -> Self {
        match self {
            Self::Records(matcher) => Self::Records(matcher.message_only()),
            Self::Spans(matcher) => Self::Spans(matcher.name_only()),
        }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Records(matcher) => matcher.fmt(formatter),
            Self::Spans(matcher) => matcher.fmt(formatter),
        }
    }
}
