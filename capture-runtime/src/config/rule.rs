//! `assert_no_logs` and `fail_on`.

use log::Level;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    NoLogs,
    FailOn(Level),
}

impl Rule {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NoLogs => "assert_no_logs",
            Self::FailOn(_) => "fail_on",
        }
    }

    /// The least severe level that can break it.
    pub(crate) fn threshold(self) -> Level {
        match self {
            Self::NoLogs => Level::Trace,
            Self::FailOn(level) => level,
        }
    }

    pub(crate) fn or_stricter(self, other: Option<Self>) -> Self {
        match other {
            Some(Self::NoLogs) => Self::NoLogs,
            Some(other) if other.threshold() > self.threshold() => other,
            _ => self,
        }
    }

    pub(crate) fn is_broken_by(self, level: Level, is_expected: bool) -> bool {
        level <= self.threshold() && (self == Self::NoLogs || !is_expected)
    }
}
