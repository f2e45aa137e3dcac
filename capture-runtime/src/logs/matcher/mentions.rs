//! A whole record as text, in each of the ways that a search may spell it.

use crate::logs::data::{Record, SpanRecord, Value, pair_with_sources};
use crate::report::SpanLabel;

/// Returns `text`, and what `{:?}` makes of it once and again, as in a JSON body that is logged
/// with `?`. The enclosing quotes are left off, so that a part of a longer value is found too.
pub(in crate::logs) fn escaped_forms(text: &str) -> Vec<String> {
    let escape = |text: &String| {
        let quoted = format!("{text:?}");
        Some(quoted[1..quoted.len() - 1].to_owned()).filter(|escaped| escaped != text)
    };
    std::iter::successors(Some(text.to_owned()), escape)
        .take(5)
        .collect()
}

/// Whether `is_in` accepts the span with every value that it has had.
pub(super) fn is_in_history(of: &SpanRecord, is_in: &dyn Fn(&str) -> bool) -> bool {
    [false, true]
        .into_iter()
        .any(|quotes| is_in(&span(of, quotes, usize::MAX).plain()))
}

/// Whether `is_in` accepts any rendering of the record as a line: with or without its spans, and
/// with or without the quotes that `tracing`'s formatter puts around string fields.
pub(super) fn mentions(record: &Record, is_in: impl Fn(&str) -> bool) -> bool {
    let is_in_line = |quotes| {
        is_in(&line(record, quotes, None))
            || (record.span.is_some() && is_in(&line(record, quotes, Some(0))))
    };
    is_in_line(false) || is_in_line(true)
}

/// Writes the record as a line. It has spans if `max_replaced` is given, as [`span`] writes them.
pub(in crate::logs) fn line(record: &Record, quotes: bool, max_replaced: Option<usize>) -> String {
    let mut line = format!("{} ", record.level);
    if let (Some(max_replaced), Some(_)) = (max_replaced, &record.span) {
        for entered in record.spans() {
            line += &(span(entered, quotes, max_replaced).plain() + ":");
        }
        line.push(' ');
    }
    line += &format!("{}: {}", record.target, record.message);
    let mut fields = Vec::from_iter(record.message_sources_pair());
    fields.extend(record.fields.iter().map(|field| pair(field, quotes)));
    if !record.message.is_empty() && !fields.is_empty() {
        line.push(' ');
    }
    line + &fields.join(" ")
}

/// The span as text. Up to `max_replaced` overwritten values of each field come before the latest
/// values, so that a search finds them too.
pub(in crate::logs) fn span(span: &SpanRecord, quotes: bool, max_replaced: usize) -> SpanLabel {
    let replaced = span.replaced_fields(max_replaced);
    let fields = replaced.iter().chain(span.fields());
    SpanLabel {
        name: span.metadata.name(),
        number: span.number,
        fields: fields.map(|field| pair(field, quotes)).collect(),
    }
}

fn pair(field: &(String, Value), quotes: bool) -> String {
    match field {
        (name, Value::Str(text)) if quotes => format!("{name}={text:?}"),
        _ => pair_with_sources(field),
    }
}
