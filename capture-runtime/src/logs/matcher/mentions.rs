//! A whole record as text, in each of the ways that a search may spell it.

use crate::logs::data::{Record, SpanRecord, Value, join_with_sources};

/// How many overwritten values of each span field are included in a record's line. The limit exists
/// because the values are written again for every record in the span.
const MOST_REPLACED: usize = 256;

/// Whether `is_in` accepts any rendering of the record as a line: with or without its spans, and
/// with or without the quotes that `tracing`'s formatter puts around string fields.
pub(super) fn mentions(record: &Record, is_in: impl Fn(&str) -> bool) -> bool {
    let is_in_line =
        |quotes| is_in(&line(record, quotes, false)) || is_in(&line(record, quotes, true));
    is_in_line(false) || is_in_line(true)
}

pub(in crate::logs) fn line(record: &Record, quotes: bool, with_spans: bool) -> String {
    let mut line = format!("{} ", record.level);
    if with_spans && record.span.is_some() {
        for entered in record.spans() {
            line += &(span(entered, quotes, MOST_REPLACED) + ":");
        }
        line.push(' ');
    }
    line += &format!("{}: {}", record.target, record.message);
    if !record.message.is_empty() && !record.fields.is_empty() {
        line.push(' ');
    }
    line + &fields(&record.fields, quotes)
}

/// Writes a span as `name{a=1 b=2}`. Up to `most_replaced` overwritten values of each field come
/// before the latest values, so that a search finds them too.
pub(in crate::logs) fn span(span: &SpanRecord, quotes: bool, most_replaced: usize) -> String {
    let mut all = span.replaced_fields(most_replaced);
    all.extend_from_slice(span.fields());
    match all.as_slice() {
        [] => span.name().to_owned(),
        all => format!("{}{{{}}}", span.name(), fields(all, quotes)),
    }
}

fn fields(fields: &[(String, Value)], quotes: bool) -> String {
    let pair = |field: &(String, Value)| match field {
        (name, Value::Str(text)) if quotes => format!("{name}={text:?}"),
        _ => join_with_sources(std::slice::from_ref(field)),
    };
    fields.iter().map(pair).collect::<Vec<_>>().join(" ")
}
