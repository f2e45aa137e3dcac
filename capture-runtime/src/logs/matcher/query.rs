//! What a check looks for.

use super::{Condition, Matcher, SpanMatcher};
use crate::logs::data::SpanMetadata;
use std::fmt;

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
            (Self::Spans(one), Self::Spans(other)) => one.conditions == other.conditions,
            _ => false,
        }
    }

    /// Whether a span from the callsite `span`, by closing or recording a field, can change whether
    /// the records or spans inside it match the query.
    pub(in crate::logs) fn depends_on_ancestor(&self, span: &dyn SpanMetadata) -> bool {
        match self {
            Self::Records(matcher) => matcher.conditions.iter().any(|each| match each {
                Condition::Inside(matcher) => matcher.follows_changes_of(span),
                Condition::SpanField(name, _) => span.has_field(name),
                _ => matches!(each, Condition::Mentions(_)),
            }),
            Self::Spans(matcher) => matcher
                .of_ancestors()
                .any(|each| each.follows_changes_of(span)),
        }
    }

    /// Whether the query depends on the latest field values of a record's enclosing spans,
    /// including spans that are not captured.
    pub(in crate::logs) fn reads_unlisted_spans(&self) -> bool {
        let reads = |each: &_| matches!(each, Condition::SpanField(..) | Condition::Mentions(_));
        matches!(self, Self::Records(matcher) if matcher.conditions.iter().any(reads))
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
