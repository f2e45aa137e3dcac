//! What a test reads back: records, their values and their spans.

mod facade;
mod record;
mod span;
mod span_values;
mod value;

pub use facade::Facade;
pub use record::Record;
pub(super) use record::thread_label;
pub(super) use span::SpanMetadata;
pub use span::SpanRecord;
pub(super) use span_values::{SpanValues, span_edits, unlisted_span_edits};
pub use value::Value;
pub(super) use value::sources_of;

pub(super) type Fields = Vec<(String, Value)>;

pub(super) fn find_field<'a>(fields: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    let (_, value) = fields.iter().find(|(known, _)| known == name)?;
    Some(value)
}

/// A way to write a list of fields: [`join`] or [`join_with_sources`].
pub(super) type Join = fn(&[(String, Value)]) -> String;

/// Writes fields as `a=1 b=2`.
pub(super) fn join(fields: &[(String, Value)]) -> String {
    let pairs = fields.iter().map(|(name, value)| format!("{name}={value}"));
    pairs.collect::<Vec<_>>().join(" ")
}

/// Like [`join`], with the sources of each error as `tracing`'s own formatter writes them.
pub(super) fn join_with_sources(fields: &[(String, Value)]) -> String {
    let pair = |(name, value): &(String, Value)| match value.sources() {
        [] => format!("{name}={value}"),
        sources => format!("{name}={value} {name}.sources=[{}]", sources.join(", ")),
    };
    fields.iter().map(pair).collect::<Vec<_>>().join(" ")
}

/// The number of bytes that these fields count towards `CAPTURE_MAX_BYTES`.
pub(super) fn cost(fields: &[(String, Value)]) -> usize {
    let mut cost = size_of_val(fields);
    for (name, value) in fields {
        cost += name.len() + value.as_str().map_or(0, str::len);
    }
    cost
}
