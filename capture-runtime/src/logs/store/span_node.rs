//! A span while it lives, and the snapshots of it that a test reads.
//!
//! Every span gets a node, since any span tells whose work a record is. Four words say how much
//! more it is to its test. The first three are decided as it opens.
//!
//! | a span is | if | and so |
//! |---|---|---|
//! | *captured* | a capture accepts its level and target | span checks, `inside` and the tree see it |
//! | *at a captured level* | a capture accepts its level, whatever its target | production would enable it, so it can be the current span |
//! | *with values* | a capture accepts its level for some target, or it has no test and anyone wants that level | its fields are formatted |
//! | *stored* | it is captured, or has a record or a captured span inside | it counts towards `CAPTURE_MAX_BYTES` |

use super::Owner;
use crate::logs::data::{SpanMetadata, SpanRecord, SpanValues, pair_with_sources};
use crate::logs::id_map::IdMap;
use crate::report::SpanLabel;
use crate::sys::lock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, Weak};

/// A report names at most this many spans around a record. Otherwise a test that logs at each depth
/// of a long chain would write a quadratic amount of text.
pub(in crate::logs) const MAX_SPANS_SHOWN: usize = 64;

static CHANGES: AtomicU64 = AtomicU64::new(0);

/// How often a span of this process has been edited or closed. A wait that reads spans starts its
/// search again when this number has changed.
pub(in crate::logs) fn span_changes() -> u64 {
    CHANGES.load(SeqCst)
}

/// The test that opened a span.
#[derive(Clone, Copy)]
pub(in crate::logs) struct SpanOwner {
    pub(in crate::logs) tag: u64,
    /// Whether the test is certain. False if it was inferred only from which test started the
    /// thread that opened the span.
    pub(in crate::logs) is_sure: bool,
}

/// The shared, changing state of a `tracing` span. A [`SpanRecord`] is a snapshot of it.
pub(crate) struct SpanNode {
    pub(in crate::logs) id: u64,
    /// The span's place among those that its test has opened, or else its id.
    pub(in crate::logs) number: u64,
    pub(in crate::logs) metadata: &'static dyn SpanMetadata,
    pub(in crate::logs) parent: Option<Arc<Self>>,
    pub(in crate::logs) owner: Option<SpanOwner>,
    /// The span's test, if the span is captured.
    pub(in crate::logs) captured_by: Option<Weak<Owner>>,
    pub(in crate::logs) is_at_captured_level: bool,
    values: Option<Mutex<Arc<SpanValues>>>,
    times_entered: AtomicUsize,
    open_children: AtomicUsize,
    is_closed: AtomicBool,
    is_stored: AtomicBool,
}

impl SpanNode {
    /// Makes a span with a higher id than every earlier one, which keeps a test's spans sorted by
    /// id.
    pub(in crate::logs) fn new(
        metadata: &'static dyn SpanMetadata,
        parent: Option<Arc<Self>>,
        values: Option<SpanValues>,
    ) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let id = MADE.fetch_add(1, Relaxed) + 1;
        if let Some(parent) = &parent {
            parent.open_children.fetch_add(1, Relaxed);
        }
        Self {
            id,
            number: id,
            metadata,
            parent,
            owner: None,
            captured_by: None,
            is_at_captured_level: false,
            values: values.map(|values| Mutex::new(Arc::new(values))),
            times_entered: AtomicUsize::new(0),
            open_children: AtomicUsize::new(0),
            is_closed: AtomicBool::new(false),
            is_stored: AtomicBool::new(false),
        }
    }

    pub(in crate::logs) fn has_values(&self) -> bool {
        self.values.is_some()
    }

    /// This span, then its ancestors from the nearest on.
    pub(in crate::logs) fn ancestry(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |span| span.parent.as_deref())
    }

    pub(in crate::logs) fn values(&self) -> Option<Arc<SpanValues>> {
        self.values.as_ref().map(|values| Arc::clone(&lock(values)))
    }

    /// Changes the span's values, and returns by how many bytes they have grown.
    pub(in crate::logs) fn edit(&self, edit: impl FnOnce(&mut SpanValues)) -> usize {
        let Some(mut values) = self.values.as_ref().map(lock) else {
            return 0;
        };
        let before = values.cost;
        edit(Arc::make_mut(&mut values));
        CHANGES.fetch_add(1, SeqCst);
        values.cost - before
    }

    /// Counts an entry, and returns whether the span has been entered before.
    pub(in crate::logs) fn enter(&self) -> bool {
        self.times_entered.fetch_add(1, SeqCst) > 0
    }

    pub(in crate::logs) fn close(&self) {
        self.is_closed.store(true, SeqCst);
        CHANGES.fetch_add(1, SeqCst);
        if let Some(parent) = &self.parent {
            parent.open_children.fetch_sub(1, Relaxed);
        }
    }

    pub(in crate::logs) fn has_open_child(&self) -> bool {
        self.open_children.load(Relaxed) > 0
    }

    pub(in crate::logs) fn is_closed(&self) -> bool {
        self.is_closed.load(SeqCst)
    }

    pub(in crate::logs) fn is_stored(&self) -> bool {
        self.is_stored.load(SeqCst)
    }

    /// Notes that a test keeps this span, and so its ancestors. Returns the bytes that those of them
    /// which were not kept before count towards `CAPTURE_MAX_BYTES`.
    pub(super) fn store(&self) -> usize {
        let (mut cost, mut next) = (0, Some(self));
        while let Some(span) = next.filter(|span| !span.is_stored.swap(true, SeqCst)) {
            cost += size_of::<Self>();
            if let Some(values) = &span.values {
                cost += size_of::<SpanValues>() + lock(values).cost;
            }
            next = span.parent.as_deref();
        }
        cost
    }

    /// The span after its nearest ancestors, for a report. The fields are as they were when the
    /// count of span edits was `edits`.
    pub(in crate::logs) fn path(&self, edits: u64) -> Vec<SpanLabel> {
        let label = |span: &Self| {
            span.snapshot(None, true)
                .as_of(edits)
                .label(pair_with_sources)
        };
        let mut ancestry = self.ancestry();
        let mut labels = Vec::from_iter(ancestry.by_ref().take(MAX_SPANS_SHOWN).map(label));
        labels.extend(ancestry.next().map(|_| SpanLabel {
            name: "…",
            number: 0,
            fields: Vec::new(),
        }));
        labels.reverse();
        labels
    }

    pub(super) fn snapshot(
        &self,
        parent: Option<Arc<SpanRecord>>,
        is_captured: bool,
    ) -> SpanRecord {
        // `is_closed` is read before `values`, so that a closed span's snapshot has its final
        // values.
        let is_closed = self.is_closed();
        let values = self.values();
        let own_edit = values.as_ref().map_or(0, |values| values.last_edit);
        SpanRecord {
            id: self.id,
            number: self.number,
            metadata: self.metadata,
            values,
            last_edit: own_edit.max(parent.as_ref().map_or(0, |parent| parent.last_edit)),
            parent,
            times_entered: self.times_entered.load(SeqCst),
            is_closed,
            is_captured,
        }
    }
}

impl Drop for SpanNode {
    /// Drops the ancestors in a loop, because a long chain would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}

/// Takes snapshots of spans. The snapshots share those of their ancestors, so that reading a chain
/// of nested spans takes linear time.
#[derive(Default)]
pub(crate) struct SpanReader {
    ancestors: IdMap<u64, Arc<SpanRecord>>,
}

impl SpanReader {
    pub(in crate::logs) fn read(
        &mut self,
        span: &SpanNode,
        is_captured: &dyn Fn(&SpanNode) -> bool,
    ) -> SpanRecord {
        let (mut unread, mut parent, mut next) = (Vec::new(), None, span.parent.as_deref());
        while let (Some(ancestor), None) = (next, &parent) {
            parent = self.ancestors.get(&ancestor.id).cloned();
            unread.extend(parent.is_none().then_some(ancestor));
            next = ancestor.parent.as_deref();
        }
        while let Some(ancestor) = unread.pop() {
            let snapshot = Arc::new(ancestor.snapshot(parent, is_captured(ancestor)));
            self.ancestors.insert(ancestor.id, Arc::clone(&snapshot));
            parent = Some(snapshot);
        }
        span.snapshot(parent, is_captured(span))
    }
}
