//! One thing that a matcher asks of a record, and the words for it.

use crate::config::filter::is_within;
use crate::logs::data::{Record, Value};
use crate::needle::Needle;
use crate::report::escape;
use regex_lite::Regex;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

#[derive(Clone)]
pub(in crate::logs) enum Condition {
    Within(String),
    Target(String),
    Message(String),
    Contains(Needle),
    Regex(Regex),
    Field(String, Value),
    HasField(String),
    InSpan(String),
    Phase(String),
    Predicate(Arc<dyn Fn(&Record) -> bool + Send + Sync>, &'static Location<'static>),
}

impl Condition {
    /// `None` if it takes the whole record to tell. This runs no code of the user's.
    #[inline(always)]
    pub(super) fn holds_for_text(&self, target: &str, message: &str) -> Option<bool> {
        Some(match self {
            Self::Within(path) => is_within(target, path),
            Self::Target(whole) => whole == target,
            Self::Message(whole) => whole == message,
            Self::Contains(needle) => needle.is_in(message.as_bytes()),
            Self::Regex(regex) => regex.is_match(message),
            _ => return None,
        })
    }

    pub(super) fn holds(&self, record: &Record) -> bool {
        match self {
            Self::Field(name, value) => {
                record.fields.iter().any(|field| field.0 == *name && field.1 == *value)
            }
            Self::HasField(name) => record.field(name).is_some(),
            Self::InSpan(name) => record.spans.iter().any(|span| span.name == name),
            Self::Phase(name) => record.phase() == name,
            Self::Predicate(predicate, _) => predicate(record),
            _ => matches!(self.holds_for_text(&record.target, &record.message), Some(true)),
        }
    }

    pub(super) fn is_about_text(&self) -> bool {
        self.holds_for_text("", "").is_some()
    }

    /// The text that the message should resemble.
    pub(super) fn wanted_text(&self) -> Option<&str> {
        match self {
            Self::Message(text) | Self::Contains(Needle { text, .. }) => Some(text),
            Self::Regex(regex) => Some(regex.as_str()),
            _ => None,
        }
    }

    /// What is different about a record for which this does not hold.
    pub(super) fn difference(&self, record: &Record) -> String {
        let text = match self {
            Self::Within(path) => {
                format!("target is {:?}, which is not {path:?} or below it", record.target())
            }
            Self::Target(whole) => {
                format!("target is {:?}, not exactly {whole:?}", record.target())
            }
            Self::Message(whole) if record.message.contains(whole) => {
                format!("message contains {whole:?}, but is not exactly that")
            }
            Self::Message(whole) => format!("message is not {whole:?}{}", text_hint(whole, record)),
            Self::Contains(Needle { text, .. }) => {
                format!("message does not contain {text:?}{}", text_hint(text, record))
            }
            Self::Regex(regex) => format!("message does not match /{regex}/"),
            Self::Field(name, wanted) if record.field(name).is_some() => {
                let found = record.field(name).map(Value::literal).unwrap_or_default();
                format!("field `{name}` is {found}, not {}", wanted.literal())
            }
            Self::Field(name, _) | Self::HasField(name) => {
                match record.spans.iter().find(|span| span.field(name).is_some()) {
                    Some(span) => {
                        format!("field `{name}` is on its span `{}`, not on the record", span.name)
                    }
                    None => format!("it has no field `{name}`"),
                }
            }
            Self::InSpan(name) if record.spans.is_empty() => {
                format!("it is in no span, not in `{name}`")
            }
            Self::InSpan(name) => {
                let names: Vec<&str> = record.spans.iter().map(|span| span.name).collect();
                format!("it is in `{}`, not in `{name}`", names.join(":"))
            }
            Self::Phase(name) => format!("phase is {:?}, not {name:?}", record.phase()),
            Self::Predicate(_, location) => format!("the filter at {location} rejects it"),
        };
        escape::inline(&text)
    }
}

fn text_hint(wanted: &str, record: &Record) -> &'static str {
    if record.message.to_lowercase().contains(&wanted.to_lowercase()) {
        " (letter case differs)"
    } else if record.to_line().plain().contains(wanted) {
        " (text matches the message only; use `.field(..)` or `.target(..)` for the rest)"
    } else {
        ""
    }
}

/// Whether two conditions always give the same answer. A closure may not, even against itself.
impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Within(left), Self::Within(right))
            | (Self::Target(left), Self::Target(right))
            | (Self::Message(left), Self::Message(right))
            | (Self::HasField(left), Self::HasField(right))
            | (Self::InSpan(left), Self::InSpan(right))
            | (Self::Phase(left), Self::Phase(right)) => left == right,
            (Self::Contains(left), Self::Contains(right)) => left == right,
            (Self::Regex(left), Self::Regex(right)) => left.as_str() == right.as_str(),
            (Self::Field(left, one), Self::Field(right, other)) => left == right && one == other,
            _ => false,
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Within(path) => write!(formatter, "from {path:?}"),
            Self::Target(whole) => write!(formatter, "with target {whole:?}"),
            Self::Message(whole) => write!(formatter, "with message {whole:?}"),
            Self::Contains(needle) => write!(formatter, "containing {:?}", needle.text),
            Self::Regex(regex) => write!(formatter, "matching /{regex}/"),
            Self::Field(name, value) => write!(formatter, "with {name} = {}", value.literal()),
            Self::HasField(name) => write!(formatter, "with a field `{name}`"),
            Self::InSpan(name) => write!(formatter, "in span `{name}`"),
            Self::Phase(name) => write!(formatter, "in phase {name:?}"),
            Self::Predicate(_, location) => write!(formatter, "passing the filter at {location}"),
        }
    }
}
