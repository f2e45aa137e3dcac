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

pub(super) fn find_field<'a>(fields: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    let (_, value) = fields.iter().find(|(known, _)| known == name)?;
    Some(value)
}

/// `a=1 b=2`
fn join(fields: &[(String, Value)]) -> String {
    let pairs = fields.iter().map(|(name, value)| format!("{name}={value}"));
    pairs.collect::<Vec<_>>().join(" ")
}
