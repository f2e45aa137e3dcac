//! A record while it is being formatted. That runs the user's code, so no lock is held yet.

use super::text::Text;
use crate::logs::data::{Fields, Value};
use log::Level;
use std::error::Error;
use std::fmt;
use std::sync::Arc;

/// A chain of sources may be a cycle.
const MOST_SOURCES: usize = 64;
/// One huge record should not stay allocated for as long as its thread lives.
const KEPT_CAPACITY: usize = 64 << 10;

/// A record as a facade hands it over.
pub(crate) trait RawRecord {
    fn level(&self) -> Level;
    fn target(&self) -> &str;
    /// The line number, by which sites are found again.
    fn line(&self) -> u32;
    fn is_from(&self, site: &Callsite) -> bool;
    fn site(&self) -> Callsite;
    fn write(&self, draft: &mut RecordBuffer);
}

/// What all records of one logging statement share.
pub(crate) struct Callsite {
    pub(crate) level: Level,
    pub(crate) target: Arc<str>,
    pub(crate) module_path: Option<Arc<str>>,
    pub(crate) file: Option<Arc<str>>,
    pub(crate) line: Option<u32>,
    /// The addresses of static data that identify the statement, or zeros.
    pub(crate) addresses: (usize, usize),
    pub(crate) field_names: Vec<&'static str>,
    pub(crate) is_tracing: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum FieldName {
    /// An index into [`Callsite::field_names`].
    OfSite(u16),
    /// The entry before this one, made by [`RecordBuffer::name`], holds it.
    Preceding,
}

/// Sixteen bytes. A `usize` is the length of a text; texts follow the message in entry order.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Signed(FieldName, i64),
    Unsigned(FieldName, u64),
    Float(FieldName, f64),
    Bool(FieldName, bool),
    Text(FieldName, TextKind, usize),
}

#[derive(Clone, Copy)]
pub(super) enum TextKind {
    Name,
    Str,
    Formatted,
    WideInteger,
    Error,
    Source,
}

/// The buffers are reused from record to record.
#[derive(Default)]
pub(crate) struct RecordBuffer {
    /// The message, then the text of each field.
    pub(super) text: Text,
    pub(super) fields: Vec<Field>,
    /// Unlike `fields.is_empty()`, this costs no call in an unoptimised build.
    pub(super) has_fields: bool,
}

impl RecordBuffer {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        if self.text.bytes().len() > KEPT_CAPACITY {
            self.text = Text::default();
        }
        self.text.clear();
        if self.has_fields {
            self.fields.clear();
            self.has_fields = false;
        }
    }

    #[inline(always)]
    pub(crate) fn message(&mut self, message: fmt::Arguments<'_>) {
        if self.has_fields {
            let of_fields = std::mem::take(&mut self.text);
            self.text.write(message);
            self.text.push(of_fields.as_str());
        } else {
            self.text.write(message);
        }
    }

    pub(crate) fn name(&mut self, name: &str) -> FieldName {
        self.text(FieldName::Preceding, TextKind::Name, format_args!("{name}"));
        FieldName::Preceding
    }

    #[inline(always)]
    pub(crate) fn signed(&mut self, name: FieldName, value: i64) {
        self.add(Field::Signed(name, value));
    }

    #[inline(always)]
    pub(crate) fn unsigned(&mut self, name: FieldName, value: u64) {
        self.add(Field::Unsigned(name, value));
    }

    pub(crate) fn wide_integer(&mut self, name: FieldName, value: &dyn fmt::Display) {
        self.text(name, TextKind::WideInteger, format_args!("{value}"));
    }

    pub(crate) fn float(&mut self, name: FieldName, value: f64) {
        self.add(Field::Float(name, value));
    }

    pub(crate) fn bool(&mut self, name: FieldName, value: bool) {
        self.add(Field::Bool(name, value));
    }

    #[inline(always)]
    pub(crate) fn str(&mut self, name: FieldName, value: &str) {
        self.text.push(value);
        self.add(Field::Text(name, TextKind::Str, value.len()));
    }

    pub(crate) fn formatted(&mut self, name: FieldName, value: fmt::Arguments<'_>) {
        self.text(name, TextKind::Formatted, value);
    }

    pub(crate) fn error(&mut self, name: FieldName, error: &dyn Error) {
        self.text(name, TextKind::Error, format_args!("{error}"));
        for source in
            std::iter::successors(error.source(), |source| (*source).source()).take(MOST_SOURCES)
        {
            self.text(name, TextKind::Source, format_args!("{source}"));
        }
    }

    fn text(&mut self, name: FieldName, kind: TextKind, value: fmt::Arguments<'_>) {
        let start = self.text.bytes().len();
        self.text.write(value);
        self.add(Field::Text(name, kind, self.text.bytes().len() - start));
    }

    #[inline(always)]
    fn add(&mut self, field: Field) {
        self.fields.push(field);
        self.has_fields = true;
    }

    pub(crate) fn message_and_fields(&self, names: &[&str]) -> (&str, Fields) {
        let text = self.text.as_str();
        let (message, texts) = text.split_at(message_length(text.len(), &self.fields));
        (message, decode(&self.fields, texts, names))
    }
}

#[inline(always)]
pub(super) fn message_length(mut text_length: usize, mut fields: &[Field]) -> usize {
    while let [field, rest @ ..] = fields {
        if let Field::Text(_, _, length) = field {
            text_length -= length;
        }
        fields = rest;
    }
    text_length
}

pub(super) fn decode(fields: &[Field], mut texts: &str, names: &[&str]) -> Fields {
    let (mut decoded, mut preceding) = (Fields::new(), "");
    for field in fields {
        let (name, value) = match *field {
            Field::Signed(name, value) => (name, value.into()),
            Field::Unsigned(name, value) => (name, value.into()),
            Field::Float(name, value) => (name, value.into()),
            Field::Bool(name, value) => (name, value.into()),
            Field::Text(name, kind, length) => {
                let text;
                (text, texts) = texts.split_at(length);
                match kind {
                    TextKind::Str => (name, text.into()),
                    TextKind::Formatted => (name, Value::Formatted(text.to_owned())),
                    TextKind::WideInteger => (
                        name,
                        text.parse().map_or_else(
                            |_| Value::Signed(text.parse().unwrap_or_default()),
                            Value::Unsigned,
                        ),
                    ),
                    TextKind::Error => {
                        (name, Value::Error { message: text.to_owned(), sources: Vec::new() })
                    }
                    TextKind::Name => {
                        preceding = text;
                        continue;
                    }
                    TextKind::Source => {
                        if let Some((_, Value::Error { sources, .. })) = decoded.last_mut() {
                            sources.push(text.to_owned());
                        }
                        continue;
                    }
                }
            }
        };
        let name = match name {
            FieldName::OfSite(index) => names[usize::from(index)],
            FieldName::Preceding => preceding,
        };
        decoded.push((name.to_owned(), value));
    }
    decoded
}
