//! The records of one test, in order.
//!
//! Logging appends to three arrays and allocates nothing of its own. A [`Record`] is built only
//! when one is read.
//!
//! Text is kept in an `OsString`, whose `write_str` comes optimised with `std`. `String`'s is
//! compiled with this crate, and would take a third of a record's time in an unoptimised build.
//! `#[inline(always)]` on the functions that store a record saves another tenth there.

mod buffer;
mod callsite;
mod status;

pub(crate) use buffer::{FieldName, RecordBuffer, StoredField, TextKind};
pub(crate) use callsite::{Callsite, RawRecord};
pub(crate) use status::{RecordStatus, RecordStatuses};

use super::span_node::{SpanNode, SpanReader};
use crate::logs::data::{Record, SpanRecord};
use crate::report::Line;
use callsite::Callsites;
use log::Level;
use std::borrow::Cow;
use std::ffi::OsString;
use std::fmt::Write;
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

/// The fixed-size part of a stored record, 32 bytes. The record's text and fields are in the
/// journal's arrays, and start at the previous row's `text_end` and `fields_end`.
struct Row {
    text_end: usize,
    fields_end: u32,
    seconds: u32,
    nanoseconds: u32,
    callsite: u32,
    context: u32,
}

/// One record, as it is stored.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry<'a> {
    pub(crate) callsite: u32,
    pub(crate) context: u32,
    pub(crate) elapsed: Duration,
    /// The message, then the text of each field.
    pub(crate) text: &'a str,
    pub(crate) fields: Cow<'a, [StoredField]>,
}

/// The thread and span that a record was logged in. A thread's records share one context until the
/// thread changes span or a span is edited.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub(crate) thread: Option<Thread>,
    pub(crate) span: Option<Arc<SpanNode>>,
    /// The process-wide number of `Span::record` calls when the record was logged. It is used to
    /// look up the values that the spans' fields had at that moment.
    pub(crate) span_edits: u64,
    /// The id of the logging thread's `Worker`. `None` if the record's test is certain, because of
    /// a `Binding`, a span, or the test being alone in its process.
    pub(crate) worker: Option<u64>,
    /// The thread's name, if the record was logged in a child process.
    pub(crate) thread_label: Option<Box<str>>,
}

/// An append-only list of records. Other code refers to a record by its index here.
pub(crate) struct Journal {
    started: Instant,
    pub(crate) started_at: SystemTime,
    rows: Vec<Row>,
    text: OsString,
    text_length: usize,
    fields: Vec<StoredField>,
    pub(crate) contexts: Vec<Context>,
    pub(in crate::logs) callsites: Callsites,
    pub(crate) statuses: RecordStatuses,
}

impl Default for Journal {
    fn default() -> Self {
        Self {
            started: Instant::now(),
            // Miri has no wall clock.
            started_at: if cfg!(miri) {
                UNIX_EPOCH
            } else {
                SystemTime::now()
            },
            rows: Vec::new(),
            text: OsString::new(),
            text_length: 0,
            fields: Vec::new(),
            contexts: Vec::new(),
            callsites: Callsites::new(),
            statuses: RecordStatuses::default(),
        }
    }
}

impl Journal {
    /// The bytes that a record counts towards `CAPTURE_MAX_BYTES`: its row, its index in a
    /// capture's list, its text and its fields.
    #[inline(always)]
    pub(crate) fn cost(text: &str, fields: &[StoredField]) -> usize {
        const FIXED: usize = size_of::<Row>() + size_of::<u32>();
        FIXED + text.len() + size_of_val(fields)
    }

    /// Makes room for as much as most tests log, so that they do not grow the arrays step by step.
    pub(super) fn reserve(&mut self) {
        self.rows.reserve(128);
        self.text.reserve(4 << 10);
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    pub(crate) fn add_context(&mut self, context: Context) -> u32 {
        self.contexts.push(context);
        self.contexts.len() as u32 - 1
    }

    pub(crate) fn callsites(&self) -> &[Callsite] {
        &self.callsites.all
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        record: &impl RawRecord,
        text: &str,
        fields: &[StoredField],
        context: u32,
    ) {
        let callsite = self.callsites.find_or_add(record);
        self.append(callsite, context, self.started.elapsed(), text, fields);
    }

    pub(crate) fn push_entry(&mut self, entry: &Entry<'_>) {
        let (text, fields) = (entry.text, &entry.fields);
        self.append(entry.callsite, entry.context, entry.elapsed, text, fields);
    }

    #[inline(always)]
    fn append(
        &mut self,
        callsite: u32,
        context: u32,
        elapsed: Duration,
        text: &str,
        fields: &[StoredField],
    ) {
        let _ = self.text.write_str(text);
        self.text_length += text.len();
        if !fields.is_empty() {
            self.fields.extend_from_slice(fields);
        }
        self.rows.push(Row {
            text_end: self.text_length,
            fields_end: self.fields.len() as u32,
            seconds: elapsed.as_secs() as u32,
            nanoseconds: elapsed.subsec_nanos(),
            callsite,
            context,
        });
    }

    pub(crate) fn entry(&self, index: u32) -> Entry<'_> {
        let (row, text, fields) = self.parts(index);
        Entry {
            callsite: row.callsite,
            context: row.context,
            elapsed: Duration::new(row.seconds.into(), row.nanoseconds),
            text,
            fields: Cow::Borrowed(fields),
        }
    }

    /// Returns a record's level, target and message, without building a [`Record`].
    pub(crate) fn headline_of(&self, index: u32) -> (Level, &str, &str) {
        let (row, mut message, fields) = self.parts(index);
        if !fields.is_empty() {
            message = &message[..buffer::message_length(message.len(), fields)];
        }
        let callsite = &self.callsites.all.as_slice()[row.callsite as usize];
        (callsite.level, &callsite.target, message)
    }

    #[inline(always)]
    fn parts(&self, index: u32) -> (&Row, &str, &[StoredField]) {
        let (rows, index) = (self.rows.as_slice(), index as usize);
        let (text_start, fields_start) = match index {
            0 => (0, 0),
            _ => (rows[index - 1].text_end, rows[index - 1].fields_end),
        };
        let row = &rows[index];
        let text = std::str::from_utf8(&self.text.as_encoded_bytes()[text_start..row.text_end]);
        let Ok(text) = text else {
            unreachable!("only text is written")
        };
        if fields_start == row.fields_end {
            return (row, text, &[]);
        }
        let fields = &self.fields[fields_start as usize..row.fields_end as usize];
        (row, text, fields)
    }

    pub(crate) fn callsite_of(&self, index: u32) -> &Callsite {
        &self.callsites.all[self.rows[index as usize].callsite as usize]
    }

    pub(crate) fn context_of(&self, index: u32) -> &Context {
        &self.contexts[self.rows[index as usize].context as usize]
    }

    pub(crate) fn instant_of(&self, index: u32) -> Instant {
        self.started + self.entry(index).elapsed
    }

    /// Builds the [`Record`] at `index` without asking any capture which spans it has captured.
    /// A span counts as captured if its field values were kept.
    pub(crate) fn record_alone(&self, index: u32, phase: Option<Arc<str>>) -> Record {
        let mut read = |span: &_| SpanReader::default().read(span, &SpanNode::has_values);
        self.record(index, phase, &mut read)
    }

    pub(crate) fn record(
        &self,
        index: u32,
        phase: Option<Arc<str>>,
        read_span: &mut dyn FnMut(&SpanNode) -> SpanRecord,
    ) -> Record {
        let entry = self.entry(index);
        let (callsite, context) = (self.callsite_of(index), self.context_of(index));
        let (message, message_sources, fields) =
            buffer::decode(entry.text, &entry.fields, &callsite.field_names);
        Record {
            facade: callsite.facade,
            level: callsite.level,
            target: Arc::clone(&callsite.target),
            message: message.to_owned(),
            message_sources,
            fields,
            span: context.span.as_deref().map(read_span),
            spans: OnceLock::new(),
            span_edits: context.span_edits,
            module_path: callsite.module_path.clone(),
            file: callsite.file.clone(),
            line: callsite.line,
            thread: context.thread.clone(),
            started: self.started_at,
            elapsed: entry.elapsed,
            phase,
        }
    }

    pub(crate) fn line(&self, index: u32, phase: Option<Arc<str>>) -> Line {
        let innermost_alone = &mut |span: &SpanNode| span.snapshot(None, true);
        let mut line = self.record(index, phase, innermost_alone).to_line();
        line.is_rejected = self.callsite_of(index).is_rejected;
        let context = self.context_of(index);
        if let Some(span) = &context.span {
            line.spans = span.path(context.span_edits);
        }
        if let Some(thread) = &context.thread_label {
            line.thread = thread.to_string();
        }
        line
    }

    pub(crate) fn is_expected(&self, index: u32) -> bool {
        self.statuses.of(index) != RecordStatus::Unexpected
    }
}

/// Builds a [`Record`] without storing it in any test's journal.
pub(crate) fn lone_record(
    record: &impl RawRecord,
    buffer: &RecordBuffer,
    context: &Context,
) -> Record {
    let mut journal = Journal::default();
    let context = journal.add_context(context.clone());
    let (text, fields) = buffer.parts();
    journal.push(record, text, fields, context);
    journal.record_alone(0, None)
}
