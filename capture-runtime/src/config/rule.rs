//! The rules that fail a test for what it logs: `assert_no_logs` and `fail_on`.

use super::Settings;
use super::target::is_within;
use capture_grammar::filter::check_target;
use log::Level;

/// An entry of `CAPTURE_ALLOW`.
pub(crate) enum Allowed {
    /// Allows a record whose message contains this text.
    Text(String),
    Target(String),
}

impl Allowed {
    pub(super) fn parse_list(text: &str) -> Result<Vec<Self>, String> {
        let parse = |entry: &str| match entry.split_once('=') {
            Some((key, path)) if key.trim() == "target" => {
                check_target(path.trim()).map(|()| Self::Target(path.trim().to_owned()))
            }
            _ => Ok(Self::Text(entry.to_owned())),
        };
        let entries = text.split(';').map(str::trim);
        entries
            .filter(|entry| !entry.is_empty())
            .map(parse)
            .collect()
    }
}

/// Which records fail a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    NoLogs,
    FailOn(Level),
    /// The `fail_on` that `CAPTURE_FAIL_ON` gives a test with none of its own.
    FailOnVariable(Level),
}

impl Rule {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NoLogs => "assert_no_logs",
            Self::FailOn(_) | Self::FailOnVariable(_) => "fail_on",
        }
    }

    /// The least severe level that can break the rule.
    pub(crate) fn threshold(self) -> Level {
        match self {
            Self::NoLogs => Level::Trace,
            Self::FailOn(level) | Self::FailOnVariable(level) => level,
        }
    }

    pub(crate) fn or_stricter(self, other: Option<Self>) -> Self {
        match other {
            Some(Self::NoLogs) => Self::NoLogs,
            Some(other) if other.threshold() > self.threshold() => other,
            _ => self,
        }
    }

    /// The entries of `CAPTURE_ALLOW`, if they apply to this rule.
    pub(crate) fn allowed(self) -> &'static [Allowed] {
        match self {
            Self::FailOnVariable(_) => &Settings::get().allowed,
            _ => &[],
        }
    }

    /// Whether a record breaks the rule unless the test expects it.
    pub(crate) fn covers(self, (level, target, message): (Level, &str, &str)) -> bool {
        let is_allowed = |entry: &Allowed| match entry {
            Allowed::Text(text) => message.contains(text),
            Allowed::Target(path) => is_within(target, path),
        };
        level <= self.threshold() && !self.allowed().iter().any(is_allowed)
    }

    pub(crate) fn is_broken_by(self, level: Level, is_expected: bool) -> bool {
        level <= self.threshold() && (self == Self::NoLogs || !is_expected)
    }
}
