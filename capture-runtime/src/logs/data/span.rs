//! A `tracing` span, as it stood when it was read.

use super::{Fields, Pair, SpanValues, Value, pair};
use crate::report::SpanLabel;
use log::Level;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// What `tracing` knows of a span's callsite. It is a trait because `tracing` is optional.
pub(in crate::logs) trait SpanMetadata: Sync {
    fn name(&self) -> &str;
    fn target(&self) -> &str;
    fn level(&self) -> Level;
    fn has_field(&self, name: &str) -> bool;
}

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
#[derive(Clone)]
pub struct SpanRecord {
    pub(in crate::logs) id: u64,
    /// The number by which a report refers to the span.
    pub(in crate::logs) number: u64,
    pub(in crate::logs) metadata: &'static dyn SpanMetadata,
    pub(in crate::logs) values: Option<Arc<SpanValues>>,
    pub(in crate::logs) parent: Option<Arc<Self>>,
    /// The number of the latest edit to this span or to any of its ancestors.
    pub(in crate::logs) last_edit: u64,
    pub(in crate::logs) times_entered: usize,
    pub(in crate::logs) is_closed: bool,
    /// Whether the span passed the filter of the capture that it was read from.
    pub(in crate::logs) is_captured: bool,
}

// The metadata is static and never changes.
impl UnwindSafe for SpanRecord {}
impl RefUnwindSafe for SpanRecord {}

/// # The span itself
impl SpanRecord {
    /// The span's name.
    #[must_use]
    pub fn name(&self) -> &str {
        self.metadata.name()
    }

    /// The latest value of a field.
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&Value> {
        super::find_field(self.fields(), name)
    }

    /// Each field that has a value, those recorded after the span was opened too.
    #[must_use]
    pub fn fields(&self) -> &[(String, Value)] {
        self.values.as_ref().map_or(&[], |all| &all.latest)
    }

    /// Whether the span has closed: its last `tracing::Span` handle has been dropped, and all its
    /// child spans have closed.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// How often the span was entered. An instrumented future enters it on each poll.
    ///
    /// The order in which spans are entered and left is not recorded. tracing-mock checks that.
    #[must_use]
    pub fn times_entered(&self) -> usize {
        self.times_entered
    }

    /// The span's level.
    #[must_use]
    pub fn level(&self) -> Level {
        self.metadata.level()
    }

    /// The span's target, by default the module that opened it.
    #[must_use]
    pub fn target(&self) -> &str {
        self.metadata.target()
    }
}

/// # Its place among other spans
impl SpanRecord {
    /// The span that this span was opened in, even if that parent's level is not captured.
    /// [`SpanMatcher::parent`](crate::SpanMatcher::parent), in contrast, skips uncaptured spans.
    #[must_use]
    pub fn parent(&self) -> Option<&Self> {
        self.parent.as_deref()
    }

    /// A number that no other span of the process has.
    #[must_use]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The [`id`](Self::id) of each span that this one was linked to by `Span::follows_from`.
    ///
    /// ```
    /// # #[cfg(feature = "tracing")] {
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// let request = tracing::info_span!("request");
    /// tracing::info_span!("email").follows_from(&request);
    /// assert_eq!(logs.assert_span("email").follows_from(), [logs.assert_span("request").id()]);
    /// # }
    /// ```
    #[must_use]
    pub fn follows_from(&self) -> &[u64] {
        self.values.as_ref().map_or(&[], |all| &all.follows_from)
    }
}

impl SpanRecord {
    /// This span, then its ancestors from the nearest on.
    pub(in crate::logs) fn ancestry(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::successors(Some(self), |span| span.parent())
    }

    /// Whether `predicate` accepts the value of any field of this name. A span can have several.
    pub(in crate::logs) fn has(&self, name: &str, predicate: &dyn Fn(&Value) -> bool) -> bool {
        let mut fields = self.fields().iter();
        fields.any(|(known, value)| known == name && predicate(value))
    }

    pub(in crate::logs) fn captured_parent(&self) -> Option<&Self> {
        self.parent()?.ancestry().find(|span| span.is_captured)
    }

    /// A copy whose own fields are as they were when the count of span edits was `edits`.
    pub(in crate::logs) fn as_of(&self, edits: u64) -> Self {
        let mut span = self.clone();
        if let Some(values) = self.values.as_ref().filter(|all| all.last_edit > edits) {
            let mut earlier = SpanValues::new(values.as_of(edits));
            earlier.follows_from.clone_from(&values.follows_from);
            span.values = Some(Arc::new(earlier));
        }
        span
    }

    /// The old field values that `Span::record` has overwritten, at most `most` for each field.
    pub(in crate::logs) fn replaced_fields(&self, most: usize) -> Fields {
        let values = self.values.as_ref();
        values.map_or(Fields::new(), |all| all.replaced(most))
    }

    /// The span as text, with its fields as `pair` writes them.
    pub(in crate::logs) fn label(&self, pair: Pair) -> SpanLabel {
        SpanLabel {
            name: self.metadata.name(),
            number: self.number,
            fields: self.fields().iter().map(pair).collect(),
        }
    }

    /// The span's ancestors, outermost first, and then the span. They have the field values that
    /// they had when the count of span edits was `edits`.
    pub(in crate::logs) fn path(&self, edits: u64, pair: Pair) -> Vec<SpanLabel> {
        let mut path = Vec::from_iter(self.ancestry().map(|span| span.as_of(edits).label(pair)));
        path.reverse();
        path
    }
}

impl fmt::Debug for SpanRecord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SpanRecord")
            .field("name", &self.name())
            .field("target", &self.target())
            .field("level", &self.level())
            .field("fields", &self.fields())
            .field("replaced_fields", &self.replaced_fields(usize::MAX))
            .field(
                "parent",
                &self.parent().map(|span| span.label(pair).plain()),
            )
            .field("times_entered", &self.times_entered)
            .field("is_closed", &self.is_closed)
            .finish_non_exhaustive()
    }
}

impl Drop for SpanRecord {
    /// Drops the ancestors in a loop, because a long chain would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}
