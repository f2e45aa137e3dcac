//! One thing that a matcher asks of a record, and the words for it.

use super::mentions::{self, mentions};
use super::{AncestorCache, Depth, SpanMatcher};
use crate::config::target::is_within;
use crate::logs::data::{Facade, Record, SpanRecord, Value};
use regex_lite::Regex;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

type Predicate = dyn Fn(&Record) -> bool + Send + Sync;

#[derive(Clone)]
pub(in crate::logs) enum Condition {
    /// The target is this module path or lies below it.
    Within(String),
    Target(String),
    Message(String),
    Contains(String),
    Mentions(String),
    Regex(Regex),
    Field(String, Value),
    HasField(String),
    Inside(SpanMatcher, Depth),
    InSpan(String),
    SpanField(String, Value),
    Facade(Facade),
    Phase(String),
    Predicate(Arc<Predicate>, &'static Location<'static>),
}

impl Condition {
    /// Tests the condition on a target and message, or returns `None` if it needs the whole record.
    /// This runs no user code.
    pub(super) fn holds_for_headline(&self, target: &str, message: &str) -> Option<bool> {
        Some(match self {
            Self::Within(path) => is_within(target, path),
            Self::Target(whole) => whole == target,
            Self::Message(whole) => whole == message,
            Self::Contains(text) => message.contains(text.as_str()),
            Self::Regex(regex) => regex.is_match(message),
            _ => return None,
        })
    }

    /// Tests the condition on a `tracing` callsite, or returns `None` if its target does not tell.
    pub(super) fn holds_for_callsite(&self, target: &str) -> Option<bool> {
        match self {
            Self::Within(_) | Self::Target(_) => self.holds_for_headline(target, ""),
            Self::Facade(facade) => Some(*facade == Facade::Tracing),
            _ => None,
        }
    }

    pub(super) fn holds(&self, record: &Record, cache: &mut AncestorCache) -> bool {
        let (mut fields, mut spans) = (record.fields.iter(), record.enclosing());
        match self {
            Self::Field(name, value) => fields.any(|field| field.0 == *name && field.1 == *value),
            Self::HasField(name) => record.field(name).is_some(),
            Self::Inside(span, depth) => {
                cache.encloses(span, *depth, record.span.as_ref(), record.span_edits)
            }
            Self::InSpan(name) => spans.any(|span| span.name() == name),
            Self::SpanField(name, value) => {
                spans.any(|span| span.has(name, &|found| found == value))
            }
            Self::Mentions(text) => {
                let forms = mentions::escaped_forms(text);
                let is_in = |line: &str| forms.iter().any(|form| line.contains(form));
                let is_in_history = |span: &SpanRecord| mentions::is_in_history(span, &is_in);
                mentions(record, is_in)
                    || spans.any(|span| span.last_edit > 0 && cache.once(text, span, is_in_history))
            }
            Self::Facade(facade) => record.facade == *facade,
            Self::Phase(name) => record.phase() == name,
            Self::Predicate(predicate, _) => predicate(record),
            _ => self.holds_for_headline(&record.target, &record.message) == Some(true),
        }
    }

    /// Like [`Self::holds`], but a value may have another type, and a field may be on either the
    /// record or one of its spans. `lenient` is from [`AncestorCache::lenient`].
    pub(super) fn nearly_holds(&self, record: &Record, lenient: &mut AncestorCache) -> bool {
        let Some(name) = self.field_name() else {
            return self.holds(record, lenient);
        };
        let is_alike = |found: &Value| match self {
            Self::Field(_, wanted) | Self::SpanField(_, wanted) => found.resembles(wanted),
            _ => true,
        };
        record
            .all_fields()
            .any(|(known, found)| known == name && is_alike(found))
    }

    pub(super) fn field_name(&self) -> Option<&str> {
        match self {
            Self::Field(name, _) | Self::HasField(name) | Self::SpanField(name, _) => Some(name),
            _ => None,
        }
    }

    pub(in crate::logs) fn target(&self) -> Option<&str> {
        match self {
            Self::Within(path) | Self::Target(path) => Some(path),
            _ => None,
        }
    }

    pub(super) fn has_closure(&self) -> bool {
        match self {
            Self::Inside(span, _) => !span.has_no_closure(),
            _ => matches!(self, Self::Predicate(..)),
        }
    }

    pub(super) fn is_about_headline(&self) -> bool {
        self.holds_for_headline("", "").is_some()
    }
}

/// Two conditions are equal if they always give the same answer. A closure's answer may vary, so a
/// condition with a closure is not even equal to itself.
impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Within(left), Self::Within(right))
            | (Self::Target(left), Self::Target(right))
            | (Self::Message(left), Self::Message(right))
            | (Self::Contains(left), Self::Contains(right))
            | (Self::Mentions(left), Self::Mentions(right))
            | (Self::HasField(left), Self::HasField(right))
            | (Self::InSpan(left), Self::InSpan(right))
            | (Self::Phase(left), Self::Phase(right)) => left == right,
            (Self::Facade(left), Self::Facade(right)) => left == right,
            (Self::Inside(left, one), Self::Inside(right, other)) => {
                one == other && left.always_agrees_with(right)
            }
            (Self::Regex(left), Self::Regex(right)) => left.as_str() == right.as_str(),
            (Self::Field(left, one), Self::Field(right, other))
            | (Self::SpanField(left, one), Self::SpanField(right, other)) => {
                left == right && one.is_identical(other)
            }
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
            Self::Contains(text) => write!(formatter, "containing {text:?}"),
            Self::Mentions(text) => write!(formatter, "mentioning {text:?}"),
            Self::SpanField(name, value) => {
                write!(formatter, "in a span with {name} = {}", value.literal())
            }
            Self::Facade(facade) => write!(formatter, "made by `{}`", facade.crate_name()),
            Self::Regex(regex) => write!(formatter, "matching /{regex}/"),
            Self::Field(name, value) => write!(formatter, "with {name} = {}", value.literal()),
            Self::HasField(name) => write!(formatter, "with a field `{name}`"),
            Self::Inside(span, depth) => write!(formatter, "{depth} ({span})"),
            Self::InSpan(name) => write!(formatter, "in span `{name}`"),
            Self::Phase(name) => write!(formatter, "in phase {name:?}"),
            Self::Predicate(_, location) => write!(formatter, "passing the filter at {location}"),
        }
    }
}
