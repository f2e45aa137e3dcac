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

    /// Whether a change of a span can change what the query matches.
    pub(in crate::logs) fn reads_spans(&self) -> bool {
        match self {
            Self::Records(matcher) => matcher.has(Condition::reads_spans),
            Self::Spans(_) => true,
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
