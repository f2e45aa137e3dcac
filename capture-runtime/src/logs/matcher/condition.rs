//! One thing that a matcher asks of a record, and the words for it.

use super::mentions::{self, mentions};
use super::{AncestorCache, Depth, SpanMatcher};
use crate::config::target::is_within;
use crate::logs::data::{Facade, Record, SpanRecord, Value};
use crate::report::similarity::longest_word;
use Condition::*;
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
            Within(path) => is_within(target, path),
            Target(whole) => whole == target,
            Message(whole) => whole == message,
            Contains(text) => message.contains(text.as_str()),
            Regex(regex) => regex.is_match(message),
            Mentions(_) | Field(..) | HasField(_) | Inside(..) | InSpan(_) | SpanField(..)
            | Facade(_) | Phase(_) | Predicate(..) => return None,
        })
    }

    /// Tests the condition on a `tracing` callsite, or returns `None` if its target does not tell.
    pub(super) fn holds_for_callsite(&self, target: &str) -> Option<bool> {
        match self {
            Within(_) | Target(_) => self.holds_for_headline(target, ""),
            Facade(facade) => Some(*facade == Facade::Tracing),
            Message(_) | Contains(_) | Mentions(_) | Regex(_) | Field(..) | HasField(_)
            | Inside(..) | InSpan(_) | SpanField(..) | Phase(_) | Predicate(..) => None,
        }
    }

    pub(super) fn holds(&self, record: &Record, cache: &mut AncestorCache) -> bool {
        let (mut fields, mut spans) = (record.fields.iter(), record.enclosing());
        match self {
            Field(name, value) => fields.any(|field| field.0 == *name && field.1 == *value),
            HasField(name) => record.field(name).is_some(),
            Inside(span, depth) => {
                cache.encloses(span, *depth, record.span.as_ref(), record.span_edits)
            }
            InSpan(name) => spans.any(|span| span.name() == name),
            SpanField(name, value) => spans.any(|span| span.has(name, &|found| found == value)),
            Mentions(text) => {
                let forms = mentions::escaped_forms(text);
                let is_in = |line: &str| forms.iter().any(|form| line.contains(form));
                let is_in_history = |span: &SpanRecord| mentions::is_in_history(span, &is_in);
                mentions(record, is_in)
                    || spans.any(|span| span.last_edit > 0 && cache.once(text, span, is_in_history))
            }
            Facade(facade) => record.facade == *facade,
            Phase(name) => record.phase() == name,
            Predicate(predicate, _) => predicate(record),
            Within(_) | Target(_) | Message(_) | Contains(_) | Regex(_) => {
                self.holds_for_headline(&record.target, &record.message) == Some(true)
            }
        }
    }

    /// Like [`Self::holds`], but a value may have another type, and a field may be on either the
    /// record or one of its spans. `lenient` is from [`AncestorCache::lenient`].
    pub(super) fn nearly_holds(&self, record: &Record, lenient: &mut AncestorCache) -> bool {
        let Some((name, wanted)) = self.field() else {
            return self.holds(record, lenient);
        };
        let is_alike = |found: &Value| wanted.is_none_or(|wanted| found.resembles(wanted));
        record
            .all_fields()
            .any(|(known, found)| known == name && is_alike(found))
    }

    /// The name of the field that the condition asks for, and its value if that matters.
    pub(super) fn field(&self) -> Option<(&str, Option<&Value>)> {
        match self {
            Field(name, value) | SpanField(name, value) => Some((name, Some(value))),
            HasField(name) => Some((name, None)),
            Within(_) | Target(_) | Message(_) | Contains(_) | Mentions(_) | Regex(_)
            | Inside(..) | InSpan(_) | Facade(_) | Phase(_) | Predicate(..) => None,
        }
    }

    pub(in crate::logs) fn target(&self) -> Option<&str> {
        match self {
            Within(path) | Target(path) => Some(path),
            Message(_) | Contains(_) | Mentions(_) | Regex(_) | Field(..) | HasField(_)
            | Inside(..) | InSpan(_) | SpanField(..) | Facade(_) | Phase(_) | Predicate(..) => None,
        }
    }

    pub(super) fn has_closure(&self) -> bool {
        match self {
            Inside(span, _) => !span.has_no_closure(),
            Predicate(..) => true,
            Within(_) | Target(_) | Message(_) | Contains(_) | Mentions(_) | Regex(_)
            | Field(..) | HasField(_) | InSpan(_) | SpanField(..) | Facade(_) | Phase(_) => false,
        }
    }

    /// Whether the answer for a record can change with the spans around it.
    pub(super) fn reads_spans(&self) -> bool {
        match self {
            Mentions(_) | Inside(..) | SpanField(..) | Predicate(..) => true,
            Within(_) | Target(_) | Message(_) | Contains(_) | Regex(_) | Field(..)
            | HasField(_) | InSpan(_) | Facade(_) | Phase(_) => false,
        }
    }

    /// The span that the condition wants a record to be in.
    pub(super) fn span(&self) -> Option<SpanMatcher> {
        match self {
            Inside(matcher, _) => Some(matcher.clone()),
            InSpan(name) => Some(SpanMatcher::named(name)),
            SpanField(name, value) => Some(SpanMatcher::any().field(name, value)),
            Within(_) | Target(_) | Message(_) | Contains(_) | Mentions(_) | Regex(_)
            | Field(..) | HasField(_) | Facade(_) | Phase(_) | Predicate(..) => None,
        }
    }

    /// The text that the condition looks for, by which similar records are found.
    pub(super) fn wanted_text(&self) -> Option<&str> {
        match self {
            Message(text) | Contains(text) | Mentions(text) => Some(text),
            Regex(regex) => longest_word(regex.as_str()),
            Within(_) | Target(_) | Field(..) | HasField(_) | Inside(..) | InSpan(_)
            | SpanField(..) | Facade(_) | Phase(_) | Predicate(..) => None,
        }
    }
}

/// Two conditions are equal if they always give the same answer. A closure's answer may vary, so a
/// condition with a closure is not even equal to itself.
impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        match self {
            Within(text) => matches!(other, Within(theirs) if text == theirs),
            Target(text) => matches!(other, Target(theirs) if text == theirs),
            Message(text) => matches!(other, Message(theirs) if text == theirs),
            Contains(text) => matches!(other, Contains(theirs) if text == theirs),
            Mentions(text) => matches!(other, Mentions(theirs) if text == theirs),
            HasField(name) => matches!(other, HasField(theirs) if name == theirs),
            InSpan(name) => matches!(other, InSpan(theirs) if name == theirs),
            Phase(name) => matches!(other, Phase(theirs) if name == theirs),
            Facade(facade) => matches!(other, Facade(theirs) if facade == theirs),
            Regex(regex) => matches!(other, Regex(theirs) if regex.as_str() == theirs.as_str()),
            Field(name, one) => {
                matches!(other, Field(key, two) if name == key && one.is_identical(two))
            }
            SpanField(name, one) => {
                matches!(other, SpanField(key, two) if name == key && one.is_identical(two))
            }
            Inside(one, depth) => {
                matches!(other, Inside(two, theirs) if depth == theirs && one.always_agrees_with(two))
            }
            Predicate(..) => false,
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Within(path) => write!(formatter, "from {path:?}"),
            Target(whole) => write!(formatter, "with target {whole:?}"),
            Message(whole) => write!(formatter, "with message {whole:?}"),
            Contains(text) => write!(formatter, "containing {text:?}"),
            Mentions(text) => write!(formatter, "mentioning {text:?}"),
            SpanField(name, value) => {
                write!(formatter, "in a span with {name} = {}", value.literal())
            }
            Facade(facade) => write!(formatter, "made by `{}`", facade.crate_name()),
            Regex(regex) => write!(formatter, "matching /{regex}/"),
            Field(name, value) => write!(formatter, "with {name} = {}", value.literal()),
            HasField(name) => write!(formatter, "with a field `{name}`"),
            Inside(span, depth) => write!(formatter, "{depth} ({span})"),
            InSpan(name) => write!(formatter, "in span `{name}`"),
            Phase(name) => write!(formatter, "in phase {name:?}"),
            Predicate(_, location) => write!(formatter, "passing the filter at {location}"),
        }
    }
}
