//! What a check looks for.

use super::Matcher;
use std::fmt;

/// The subject of a check. Finding, counting, waiting and explaining are written once for it.
#[derive(Clone)]
pub(in crate::logs) enum Query {
    Records(Matcher),
}

impl Query {
    /// The word for one of the things that it finds.
    pub(in crate::logs) fn noun(&self) -> &'static str {
        match self {
            Self::Records(_) => "record",
        }
    }

    /// Whether it runs no code of the user's.
    pub(in crate::logs) fn has_no_closure(&self) -> bool {
        match self {
            Self::Records(matcher) => matcher.has_no_closure(),
        }
    }

    pub(in crate::logs) fn always_agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Records(one), Self::Records(other)) => one.always_agrees_with(other),
        }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Records(matcher) => matcher.fmt(formatter),
        }
    }
}
