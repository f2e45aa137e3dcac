//! A record while it is being formatted. That runs the user's code, so no lock is held yet.

use crate::logs::data::{Fields, Value, sources_of};
use std::error::Error;
use std::ffi::OsString;
use std::fmt::{self, Write};

/// The largest text capacity that a [`RecordBuffer`] keeps between records, so that one huge record
/// does not stay allocated for as long as its thread lives.
const KEPT_CAPACITY: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FieldName {
    /// An index into the field names of the callsite.
    OfCallsite(u16),
    /// The name is the text of the preceding [`StoredField`], which [`RecordBuffer::name`] wrote.
    Preceding,
}

/// A stored field, in sixteen bytes. `Text` holds only a length: the texts themselves follow the
/// record's message, in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StoredField {
    Signed(FieldName, i64),
    Unsigned(FieldName, u64),
    Float(FieldName, f64),
    Bool(FieldName, bool),
    Text(FieldName, TextKind, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TextKind {
    Name,
    Str,
    Formatted,
    WideInteger,
    Error,
    Source,
    /// A source of the error that was logged as the message.
    MessageSource,
}

/// The message and fields of the record being formatted. A thread reuses it for each record.
#[derive(Default)]
pub(crate) struct RecordBuffer {
    /// The message, then the text of each field.
    text: OsString,
    fields: Vec<StoredField>,
}

impl RecordBuffer {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        if self.text.capacity() > KEPT_CAPACITY {
            self.text = OsString::new();
        }
        self.text.clear();
        self.fields.clear();
    }

    /// Writes the message ahead of any field texts. If a `Display` fails, its output so far stays.
    #[inline(always)]
    pub(crate) fn message(&mut self, message: fmt::Arguments<'_>) {
        if self.fields.is_empty() {
            let _ = fmt::write(&mut self.text, message);
        } else {
            let of_fields = std::mem::take(&mut self.text);
            let _ = self.text.write_fmt(message);
            self.text.push(of_fields);
        }
    }

    pub(crate) fn name(&mut self, name: &str) -> FieldName {
        self.push_text(FieldName::Preceding, TextKind::Name, format_args!("{name}"));
        FieldName::Preceding
    }

    pub(crate) fn signed(&mut self, name: FieldName, value: i64) {
        self.fields.push(StoredField::Signed(name, value));
    }

    pub(crate) fn unsigned(&mut self, name: FieldName, value: u64) {
        self.fields.push(StoredField::Unsigned(name, value));
    }

    pub(crate) fn wide_integer(&mut self, name: FieldName, value: &dyn fmt::Display) {
        self.push_text(name, TextKind::WideInteger, format_args!("{value}"));
    }

    pub(crate) fn float(&mut self, name: FieldName, value: f64) {
        self.fields.push(StoredField::Float(name, value));
    }

    pub(crate) fn bool(&mut self, name: FieldName, value: bool) {
        self.fields.push(StoredField::Bool(name, value));
    }

    pub(crate) fn str(&mut self, name: FieldName, value: &str) {
        let _ = self.text.write_str(value);
        self.fields
            .push(StoredField::Text(name, TextKind::Str, value.len()));
    }

    pub(crate) fn formatted(&mut self, name: FieldName, value: fmt::Arguments<'_>) {
        self.push_text(name, TextKind::Formatted, value);
    }

    pub(crate) fn error(&mut self, name: FieldName, error: &dyn Error) {
        self.push_text(name, TextKind::Error, format_args!("{error}"));
        for source in sources_of(error) {
            self.push_text(name, TextKind::Source, format_args!("{source}"));
        }
    }

    pub(crate) fn error_as_message(&mut self, error: &dyn Error) {
        self.message(format_args!("{error}"));
        for source in sources_of(error) {
            self.push_text(
                FieldName::Preceding,
                TextKind::MessageSource,
                format_args!("{source}"),
            );
        }
    }

    fn push_text(&mut self, name: FieldName, kind: TextKind, value: fmt::Arguments<'_>) {
        let start = self.text.len();
        let _ = fmt::write(&mut self.text, value);
        self.fields
            .push(StoredField::Text(name, kind, self.text.len() - start));
    }

    #[inline(always)]
    pub(crate) fn parts(&self) -> (&str, &[StoredField]) {
        let Some(text) = self.text.to_str() else {
            unreachable!("only text is written")
        };
        (text, self.fields.as_slice())
    }

    pub(crate) fn message_and_fields(&self, names: &[String]) -> (&str, Fields) {
        let (message, _, fields) = decode(self.parts().0, &self.fields, names);
        (message, fields)
    }
}

pub(super) fn message_length(mut text_length: usize, fields: &[StoredField]) -> usize {
    for field in fields {
        if let StoredField::Text(_, _, length) = field {
            text_length -= length;
        }
    }
    text_length
}

/// Splits a stored record's text into its message, the message's sources and its typed fields.
pub(super) fn decode<'a>(
    text: &'a str,
    fields: &[StoredField],
    names: &[String],
) -> (&'a str, Vec<String>, Fields) {
    let (message, mut texts) = text.split_at(message_length(text.len(), fields));
    let (mut decoded, mut message_sources, mut preceding) = (Fields::new(), Vec::new(), "");
    for field in fields {
        let mut text = "";
        if let StoredField::Text(_, _, length) = *field {
            (text, texts) = texts.split_at(length);
        }
        let (name, value) = match *field {
            StoredField::Signed(name, value) => (name, value.into()),
            StoredField::Unsigned(name, value) => (name, value.into()),
            StoredField::Float(name, value) => (name, value.into()),
            StoredField::Bool(name, value) => (name, value.into()),
            StoredField::Text(name, TextKind::Str, _) => (name, text.into()),
            StoredField::Text(name, TextKind::Formatted, _) => {
                (name, Value::Formatted(text.to_owned()))
            }
            StoredField::Text(name, TextKind::WideInteger, _) => match text.parse() {
                Ok(number) => (name, Value::Unsigned(number)),
                Err(_) => (name, Value::Signed(text.parse().unwrap_or_default())),
            },
            StoredField::Text(name, TextKind::Error, _) => {
                let (message, sources) = (text.to_owned(), Vec::new());
                (name, Value::Error { message, sources })
            }
            StoredField::Text(_, TextKind::Name, _) => {
                preceding = text;
                continue;
            }
            StoredField::Text(_, TextKind::MessageSource, _) => {
                message_sources.push(text.to_owned());
                continue;
            }
            StoredField::Text(_, TextKind::Source, _) => {
                if let Some((_, Value::Error { sources, .. })) = decoded.last_mut() {
                    sources.push(text.to_owned());
                }
                continue;
            }
        };
        let name = match name {
            FieldName::OfCallsite(index) => names[usize::from(index)].as_str(),
            FieldName::Preceding => preceding,
        };
        decoded.push((name.to_owned(), value));
    }
    (message, message_sources, decoded)
}
