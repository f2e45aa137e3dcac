//! What a test reads back: records, their values and their spans.

mod facade;
mod record;
mod span;
mod value;

pub use facade::Facade;
pub use record::Record;
pub(super) use record::thread_label;
pub use span::SpanRecord;
pub use value::Value;

pub(super) type Fields = Vec<(String, Value)>;

fn find<'a>(fields: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    fields
        .iter()
        .find(|(known, _)| known == name)
        .map(|(_, value)| value)
}

/// `a=1 b=2`
fn join(fields: &[(String, Value)]) -> String {
    fields
        .iter()
        .map(|(name, value)| format!("{name}={value}"))
        .collect::<Vec<_>>()
        .join(" ")
}
