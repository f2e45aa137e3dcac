//! One captured record.

use super::{Facade, Fields, Pair, SpanRecord, Value, pair, pair_with_sources};
use crate::report::{FIRST_PHASE, Line};
use log::Level;
use std::fmt;
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// One captured `log` record or `tracing` event. It displays as `INFO foo: message key=value`.
///
/// ```
/// # use capture_runtime::{Level, LogCapture};
/// # let logs = LogCapture::builder().start();
/// log::warn!(target: "db", attempt = 2; "retrying");
///
/// let record = &logs.records()[0];
/// assert_eq!((record.level(), record.target(), record.message()), (Level::Warn, "db", "retrying"));
/// assert_eq!(record.field("attempt").unwrap(), 2);
/// assert_eq!(record.fields()[0].0, "attempt");
/// assert!(record.spans().is_empty());
/// assert_eq!((record.module_path(), record.file()), (Some(module_path!()), Some(file!())));
/// assert!(record.line() < Some(line!()));
/// assert_eq!((record.thread_name(), record.phase()), (Some("main"), "call"));
/// assert!(record.time() > std::time::UNIX_EPOCH);
/// assert_eq!(record.to_string(), "WARN db: retrying attempt=2");
/// ```
#[derive(Clone)]
pub struct Record {
    pub(in crate::logs) facade: Facade,
    pub(in crate::logs) level: Level,
    pub(in crate::logs) target: Arc<str>,
    pub(in crate::logs) message: String,
    /// The sources of the error that was logged as the message, if one was.
    pub(in crate::logs) message_sources: Vec<String>,
    pub(in crate::logs) fields: Fields,
    /// The innermost span that the record was logged in.
    pub(in crate::logs) span: Option<SpanRecord>,
    /// The result of [`Self::spans`]. It is made on demand, since a chain can be long.
    pub(in crate::logs) spans: OnceLock<Vec<SpanRecord>>,
    /// The process-wide count of `Span::record` calls when the record was logged.
    pub(in crate::logs) span_edits: u64,
    pub(in crate::logs) module_path: Option<Arc<str>>,
    pub(in crate::logs) file: Option<Arc<str>>,
    pub(in crate::logs) line: Option<u32>,
    pub(in crate::logs) thread: Option<Thread>,
    /// The time that `elapsed` is counted from.
    pub(in crate::logs) started: SystemTime,
    pub(in crate::logs) elapsed: Duration,
    pub(in crate::logs) phase: Option<Arc<str>>,
}

/// # What was logged
impl Record {
    /// The formatted message, without the fields.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The record's level.
    #[must_use]
    pub fn level(&self) -> Level {
        self.level
    }

    /// The value of one of the record's own fields. Those of its spans are in [`Self::spans`].
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&Value> {
        super::find_field(&self.fields, name)
    }

    /// The record's own fields, in the order in which they were written.
    #[must_use]
    pub fn fields(&self) -> &[(String, Value)] {
        &self.fields
    }

    /// The record's target, by default the module that logged it.
    #[must_use]
    pub fn target(&self) -> &str {
        &self.target
    }
}

/// # Where and when
impl Record {
    /// The `tracing` spans that the record was logged in, outermost first.
    ///
    /// They are of any level, and have their latest values. To check what a subscriber would have
    /// printed with the record, use [`Matcher::inside`](crate::Matcher::inside).
    #[must_use]
    pub fn spans(&self) -> &[SpanRecord] {
        self.spans.get_or_init(|| {
            let mut spans: Vec<SpanRecord> = self.enclosing().cloned().collect();
            spans.reverse();
            spans
        })
    }

    /// The crate whose macro made the record.
    #[must_use]
    pub fn facade(&self) -> Facade {
        self.facade
    }

    /// The module that logged the record.
    #[must_use]
    pub fn module_path(&self) -> Option<&str> {
        self.module_path.as_deref()
    }

    /// The source file that logged the record.
    #[must_use]
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line in [`Self::file`].
    #[must_use]
    pub fn line(&self) -> Option<u32> {
        self.line
    }

    /// The name of the thread that logged the record, if it has one.
    #[must_use]
    pub fn thread_name(&self) -> Option<&str> {
        self.thread.as_ref()?.name()
    }

    /// When the record was logged.
    #[must_use]
    pub fn time(&self) -> SystemTime {
        self.started + self.elapsed
    }

    /// The label that [`LogCapture::phase`](crate::LogCapture::phase) had set, or `"call"`.
    #[must_use]
    pub fn phase(&self) -> &str {
        self.phase.as_deref().unwrap_or(FIRST_PHASE)
    }
}

impl Record {
    /// The spans that the record was logged in, innermost first.
    pub(in crate::logs) fn enclosing(&self) -> impl Iterator<Item = &SpanRecord> + Clone {
        std::iter::successors(self.span.as_ref(), |span| span.parent())
    }

    /// The record's own fields, then those of its spans.
    pub(in crate::logs) fn all_fields(&self) -> impl Iterator<Item = &(String, Value)> {
        let of_spans = self.enclosing().flat_map(SpanRecord::fields);
        self.fields.iter().chain(of_spans)
    }

    /// Makes `elapsed` count from `started`. The record's absolute time stays the same.
    pub(in crate::logs) fn count_time_from(&mut self, started: SystemTime) {
        self.elapsed = self.time().duration_since(started).unwrap_or_default();
        self.started = started;
    }

    /// The sources of an error that was logged as the message, as `tracing`'s formatter writes them.
    pub(in crate::logs) fn message_sources_pair(&self) -> Option<String> {
        self.message_sources.first()?;
        Some(format!(
            "message.sources=[{}]",
            self.message_sources.join(", ")
        ))
    }

    /// Converts the record to a [`Line`] for a report. Errors include their sources, and span
    /// fields have the values that they had when the record was logged.
    pub(in crate::logs) fn to_line(&self) -> Line {
        self.line_with_sources(Some(self.span_edits))
    }

    /// The record as `text()` writes it by default: on one line, and without its spans.
    pub(in crate::logs) fn plain(&self) -> String {
        self.line_with(pair, None).plain().replace('\n', "\\n")
    }

    /// The record for a failure message, with its place in the source.
    pub(in crate::logs) fn quoted(&self) -> String {
        self.line_with_sources(None).quoted()
    }

    fn line_with_sources(&self, span_edits: Option<u64>) -> Line {
        let mut line = self.line_with(pair_with_sources, span_edits);
        line.fields.splice(..0, self.message_sources_pair());
        line
    }

    /// Converts the record to a [`Line`], with span fields as they were after `span_edits` calls of
    /// `Span::record` in the process. If `span_edits` is `None`, the line has no spans.
    pub(in crate::logs) fn line_with(&self, pair: Pair, span_edits: Option<u64>) -> Line {
        let spans = self.span.as_ref().zip(span_edits);
        Line {
            level: self.level,
            target: self.target().to_owned(),
            message: self.message.clone(),
            fields: self.fields.iter().map(pair).collect(),
            spans: spans.map_or(Vec::new(), |(span, edits)| span.path(edits, pair)),
            module: self.module_path().unwrap_or_default().to_owned(),
            file: self.file().unwrap_or_default().to_owned(),
            line: self.line,
            thread: thread_label(self.thread.as_ref()),
            phase: self.phase().to_owned(),
            elapsed: self.elapsed,
            since_epoch: self.time().duration_since(UNIX_EPOCH).unwrap_or_default(),
            is_rejected: false,
        }
    }
}

/// A thread's name, or else its number.
pub(in crate::logs) fn thread_label(thread: Option<&Thread>) -> String {
    let Some(thread) = thread else {
        return "(exiting)".to_owned();
    };
    let number = || {
        format!("{:?}", thread.id())
            .replace("ThreadId(", "#")
            .replace(')', "")
    };
    thread.name().map_or_else(number, str::to_owned)
}

impl fmt::Display for Record {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.line_with(pair, None).plain())
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spans = Vec::from_iter(self.spans().iter().map(|span| span.label(pair).plain()));
        formatter
            .debug_struct("Record")
            .field("level", &self.level)
            .field("target", &self.target)
            .field("message", &self.message)
            .field("fields", &self.fields)
            .field("spans", &spans)
            .field("phase", &self.phase())
            .finish_non_exhaustive()
    }
}
