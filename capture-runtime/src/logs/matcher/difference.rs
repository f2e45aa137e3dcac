//! Says what is different about a record for which a condition does not hold.

use super::Condition;
use super::mentions::mentions;
use crate::logs::data::{Record, Value, pair_with_sources};
use crate::report::SpanLabel;
use regex_lite::Regex;

impl Condition {
    pub(super) fn difference(&self, record: &Record) -> String {
        let target = record.target();
        match self {
            Self::Within(path) => not_within(target, path),
            Self::Target(whole) => format!("target is {target:?}, not exactly {whole:?}"),
            Self::Message(whole) if record.message.contains(whole) => {
                format!("message contains {whole:?}, but is not exactly that")
            }
            Self::Message(whole) => absent("message is not", whole, record),
            Self::Contains(text) => absent("message does not contain", text, record),
            Self::Mentions(text) => absent("it does not mention", text, record),
            Self::Regex(regex) if record.message.contains(regex.as_str()) => {
                format!("message has /{regex}/ as plain text, so use `.contains(..)`")
            }
            Self::Regex(regex) if record.message.lines().any(|line| regex.is_match(line)) => {
                format!("/{regex}/ matches only one line of the message, so start it with `(?m)`")
            }
            Self::Regex(regex) => format!("message does not match /{regex}/"),
            Self::Field(name, wanted) => of_field(record, name, Some(wanted)),
            Self::HasField(name) => of_field(record, name, None),
            Self::SpanField(name, wanted) => of_span_field(record, name, wanted),
            Self::Inside(span, depth) => {
                span.why_not_inside(*depth, record.span.as_ref(), record.span_edits)
            }
            Self::InSpan(name) if record.span.is_none() => {
                format!("it is in no span, not in `{name}`")
            }
            Self::InSpan(name) => {
                let names: Vec<&str> = record.spans().iter().map(|span| span.name()).collect();
                format!("it is in `{}`, not in `{name}`", names.join(":"))
            }
            Self::Facade(wanted) => {
                let (found, wanted) = (record.facade.crate_name(), wanted.crate_name());
                format!("it was made by `{found}`, not by `{wanted}`")
            }
            Self::Phase(name) => format!("phase is {:?}, not {name:?}", record.phase()),
            Self::Predicate(_, location) => format!("the filter at {location} rejects it"),
        }
    }
}

pub(super) fn not_within(target: &str, path: &str) -> String {
    format!("target is {target:?}, which is not {path:?} or below it")
}

pub(super) fn other_value(name: &str, found: &Value, wanted: &Value) -> String {
    format!("field `{name}` is {}", contrast(found, wanted))
}

/// Writes `1, not 2`. Values that print alike have their types named, since quotes are easily missed.
fn contrast(found: &Value, wanted: &Value) -> String {
    let describe = |value: &Value| match found.kind() != wanted.kind() && found.resembles(wanted) {
        true => format!("the {} {}", value.kind(), value.literal()),
        false => value.literal(),
    };
    format!("{}, not {}", describe(found), describe(wanted))
}

/// Names the field that was probably meant by `name`: one whose name contains that, as
/// `http.status_code` contains `status`, or else one that has the wanted value.
pub(super) fn under_another_key(
    fields: &[(String, Value)],
    name: &str,
    wanted: Option<&Value>,
) -> Option<String> {
    let nearness = |(key, value): &&(String, Value)| {
        (
            wanted.is_some_and(|wanted| value.resembles(wanted)),
            key.contains(name),
        )
    };
    let field = fields.iter().rev().max_by_key(nearness)?;
    (nearness(&field) != (false, false))
        .then(|| format!("its field `{}` is {}", field.0, field.1.literal()))
}

/// Whether the message contains `name=`, as if the field had been formatted into it.
pub(super) fn is_spelt_out(name: &str, record: &Record) -> bool {
    record.message.contains(&format!("{name}="))
}

/// Whether `text` contains regex syntax and, read as a regex, matches the record's message.
pub(super) fn is_pattern_for(text: &str, record: &Record) -> bool {
    let syntax = ["\\", ".*", ".+", "]", "^", "$"];
    syntax.iter().any(|syntax| text.contains(syntax))
        && Regex::new(text).is_ok_and(|pattern| pattern.is_match(&record.message))
}

/// Says that the message lacks `text`, and where else in the record that text is.
fn absent(phrase: &str, text: &str, record: &Record) -> String {
    let has_text = |(name, value): &&(String, Value)| format!("{name}={value}").contains(text);
    let lower = text.to_lowercase();
    let whereabouts = if record.message.to_lowercase().contains(&lower) {
        " (letter case differs)"
    } else if is_pattern_for(text, record) {
        "; it would match as a pattern, so use `.regex(..)`"
    } else if let Some((name, value)) = record.fields.iter().find(has_text) {
        let fix = format!("`.field({name:?}, {})`", value.literal());
        &format!("; that text is in field `{name}`, so use {fix} or `.mentions({text:?})`")
    } else if mentions(record, |line| line.contains(text)) {
        &format!("; that text is elsewhere in the record, so use `.mentions({text:?})`")
    } else if mentions(record, |line| line.to_lowercase().contains(&lower)) {
        " (it is outside the message, and letter case differs)"
    } else {
        ""
    };
    format!("{phrase} {text:?}{whereabouts}")
}

/// Finds field `name` on the record's spans, and returns the span's name and the value. It prefers
/// a value that resembles `wanted`, and then the innermost span.
fn in_spans<'a>(
    record: &'a Record,
    name: &str,
    wanted: Option<&Value>,
) -> Option<(&'a str, &'a Value)> {
    let spans = record.enclosing();
    let mut found = spans.filter_map(|span| Some((span.name(), span.field(name)?)));
    let alike = wanted.and_then(|wanted| found.clone().find(|(_, value)| value.resembles(wanted)));
    alike.or_else(|| found.next())
}

fn of_field(record: &Record, name: &str, wanted: Option<&Value>) -> String {
    if let (Some(found), Some(wanted)) = (record.field(name), wanted) {
        other_value(name, found, wanted)
    } else if is_spelt_out(name, record) {
        format!("`{name}` is a part of its message, not a field, so use `.contains(..)`")
    } else if let Some((span, found)) = in_spans(record, name, wanted) {
        let value = wanted.unwrap_or(found).literal();
        let fix = format!("`.inside(SpanMatcher::any().field({name:?}, {value}))`");
        format!("field `{name}` is on its span `{span}`, not on the record, so use {fix}")
    } else if let Some(fact) = under_another_key(&record.fields, name, wanted) {
        format!("it has no field `{name}`, but {fact}")
    } else {
        format!("it has no field `{name}`")
    }
}

fn of_span_field(record: &Record, name: &str, wanted: &Value) -> String {
    if let Some((span, found)) = in_spans(record, name, Some(wanted)) {
        format!(
            "field `{name}` of its span `{span}` is {}",
            contrast(found, wanted)
        )
    } else if record.field(name).is_some() {
        let fix = format!("`.field({name:?}, {})`", wanted.literal());
        format!("field `{name}` is on the record, not on a span, so use {fix}")
    } else if let Some(span) = &record.span {
        let path = SpanLabel::path(&span.path(u64::MAX, pair_with_sources), SpanLabel::brief);
        format!("its spans have no field `{name}`: it is in `{path}`")
    } else {
        "it is in no span".to_owned()
    }
}
