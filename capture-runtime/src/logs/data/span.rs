//! A `tracing` span, as it stood when it was read.

use super::{Fields, Value};
use log::Level;
use std::sync::Arc;

/// A `tracing` span, as it stood when it was read from the capture.
///
/// ```
/// # #[cfg(feature = "tracing")] {
/// # use capture_runtime::{Level, LogCapture};
/// # let logs = LogCapture::builder().start();
/// let request = tracing::info_span!(target: "http", "request", status = tracing::field::Empty);
/// request.in_scope(|| drop(tracing::info_span!("query")));
/// request.record("status", 200);
///
/// let [request, query] = &logs.spans()[..] else { panic!() };
/// assert_eq!((request.name(), request.target(), request.level()), ("request", "http", Level::Info));
/// assert_eq!(request.field("status").unwrap(), 200);
/// assert_eq!(request.fields().len(), 1);
/// assert_eq!((request.times_entered(), request.is_closed()), (1, false));
/// assert_eq!(query.parent().unwrap().name(), "request");
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct SpanRecord {
    pub(in crate::logs) name: &'static str,
    pub(in crate::logs) target: &'static str,
    pub(in crate::logs) level: Level,
    pub(in crate::logs) fields: Arc<Fields>,
    pub(in crate::logs) replaced_fields: Option<Arc<Fields>>,
    pub(in crate::logs) parent: Option<Arc<Self>>,
    pub(in crate::logs) times_entered: usize,
    pub(in crate::logs) is_closed: bool,
}

impl SpanRecord {
    /// The span's name.
    #[must_use]
    pub fn name(&self) -> &str {
        self.name
    }

    /// The span's target, by default the module that opened it.
    #[must_use]
    pub fn target(&self) -> &str {
        self.target
    }

    /// The span's level.
    #[must_use]
    pub fn level(&self) -> Level {
        self.level
    }

    /// The latest value of a field.
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&Value> {
        super::find_field(&self.fields, name)
    }

    /// Each field that has a value, those recorded after the span was opened too.
    #[must_use]
    pub fn fields(&self) -> &[(String, Value)] {
        &self.fields
    }

    /// The span that this one was opened in.
    #[must_use]
    pub fn parent(&self) -> Option<&Self> {
        self.parent.as_deref()
    }

    /// How often the span was entered. An instrumented future enters it on each poll.
    #[must_use]
    pub fn times_entered(&self) -> usize {
        self.times_entered
    }

    /// Whether its last handle, and every span below it, has been dropped.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// `outer{a=1}:inner`
    pub(in crate::logs) fn labels(spans: &[Self]) -> String {
        spans.iter().map(Self::label).collect::<Vec<_>>().join(":")
    }

    /// `name{a=1 b=2}`
    pub(super) fn label(&self) -> String {
        if self.fields.is_empty() {
            self.name.to_owned()
        } else {
            format!("{}{{{}}}", self.name, super::join(&self.fields))
        }
    }
}
