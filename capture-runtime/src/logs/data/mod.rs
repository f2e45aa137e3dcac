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
pub(super) use span_values::{SpanValues, span_edits};
pub use value::Value;
pub(super) use value::sources_of;

pub(super) type Fields = Vec<(String, Value)>;

pub(super) fn find_field<'a>(fields: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    let (_, value) = fields.iter().find(|(known, _)| known == name)?;
    Some(value)
}

/// A way to write a field: [`pair`] or [`pair_with_sources`].
pub(super) type Pair = fn(&(String, Value)) -> String;

/// Writes a field as `a=1`.
pub(super) fn pair((name, value): &(String, Value)) -> String {
    format!("{name}={value}")
}

/// Like [`pair`], with the sources of an error as `tracing`'s own formatter writes them.
pub(super) fn pair_with_sources(field: &(String, Value)) -> String {
    format!("{}={}", field.0, value_with_sources(field))
}

pub(super) fn value_with_sources((name, value): &(String, Value)) -> String {
    match value.sources() {
        [] => value.to_string(),
        sources => format!("{value} {name}.sources=[{}]", sources.join(", ")),
    }
}

/// The number of bytes that these fields count towards `CAPTURE_MAX_BYTES`.
pub(super) fn cost(fields: &[(String, Value)]) -> usize {
    let mut cost = size_of_val(fields);
    for (name, value) in fields {
        cost += name.len() + value.as_str().map_or(0, str::len);
    }
    cost
}
