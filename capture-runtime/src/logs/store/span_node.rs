//! A span while it lives.

use crate::logs::data::{Fields, SpanRecord};
use crate::sys::lock;
use log::Level;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// A span that counts something would otherwise grow without end.
const MOST_REPLACED: usize = 256;

/// What `tracing` knows of a span's statement.
pub(crate) trait SpanMetadata: Sync {
    fn name(&self) -> &'static str;
    fn target(&self) -> &'static str;
    fn level(&self) -> Level;
    fn has_field(&self, name: &str) -> bool;
}

/// The test that opened a span.
#[derive(Clone, Copy)]
pub(crate) struct SpanOwner {
    pub(crate) tag: u64,
    /// False if only the descent of the thread said so.
    pub(crate) is_sure: bool,
}

#[derive(Clone, Default)]
struct Values {
    latest: Arc<Fields>,
    /// A secret is logged even if a later value hides it.
    replaced: Option<Arc<Fields>>,
}

pub(crate) struct SpanNode {
    /// Its number, if our own subscriber opened it.
    pub(crate) id: Option<NonZeroU64>,
    pub(crate) metadata: &'static dyn SpanMetadata,
    parent: Option<Arc<Self>>,
    owner: Option<SpanOwner>,
    /// `None` if no capture is verbose enough to want them formatted.
    values: Option<Mutex<Values>>,
    times_entered: AtomicUsize,
    is_closed: AtomicBool,
}

impl SpanNode {
    pub(crate) fn new(
        id: Option<NonZeroU64>,
        metadata: &'static dyn SpanMetadata,
        parent: Option<Arc<Self>>,
        owner: Option<SpanOwner>,
        keeps_fields: bool,
    ) -> Self {
        Self {
            id,
            metadata,
            parent,
            owner,
            values: keeps_fields.then(Mutex::default),
            times_entered: AtomicUsize::new(0),
            is_closed: AtomicBool::new(false),
        }
    }

    /// This span or an ancestor, if it has such a field and that was not formatted.
    pub(crate) fn with_dropped_field(&self, name: &str) -> Option<&'static dyn SpanMetadata> {
        let mut spans = self.ancestry().filter(|span| span.values.is_none());
        spans
            .find(|span| span.metadata.has_field(name))
            .map(|span| span.metadata)
    }

    /// The tests that opened this span and its ancestors, nearest first.
    pub(crate) fn owners(&self) -> impl Iterator<Item = SpanOwner> {
        self.ancestry().filter_map(|span| span.owner)
    }

    /// `format` runs the user's code, and only if the fields are wanted.
    pub(crate) fn record(&self, format: impl FnOnce() -> Fields) {
        let Some(values) = &self.values else { return };
        let recorded = format();
        let Values { latest, replaced } = &mut *lock(values);
        let latest = Arc::make_mut(latest);
        for (name, value) in recorded {
            let Some((_, known)) = latest.iter_mut().find(|(known, _)| *known == name) else {
                latest.push((name, value));
                continue;
            };
            let earlier = std::mem::replace(known, value);
            let replaced = replaced.get_or_insert_default();
            if replaced.len() < MOST_REPLACED {
                Arc::make_mut(replaced).push((name, earlier));
            }
        }
    }

    pub(crate) fn count_entry(&self) {
        self.times_entered.fetch_add(1, Relaxed);
    }

    pub(crate) fn close(&self) {
        self.is_closed.store(true, Relaxed);
    }

    /// What a listed span counts towards `CAPTURE_MAX_BYTES`.
    pub(super) fn cost(&self) -> usize {
        let mut cost = size_of::<Self>();
        for field in self.values().latest.iter() {
            cost += size_of_val(field) + field.0.len() + field.1.as_str().map_or(0, str::len);
        }
        cost
    }

    /// Outermost first, this span last.
    pub(crate) fn with_ancestors(&self) -> Vec<SpanRecord> {
        let mut records: Vec<SpanRecord> = Vec::new();
        for span in self.ancestry().collect::<Vec<_>>().into_iter().rev() {
            let Values { latest, replaced } = span.values();
            records.push(SpanRecord {
                name: span.metadata.name(),
                target: span.metadata.target(),
                level: span.metadata.level(),
                fields: latest,
                replaced_fields: replaced,
                parent: records.last().cloned().map(Arc::new),
                times_entered: span.times_entered.load(Relaxed),
                is_closed: span.is_closed.load(Relaxed),
            });
        }
        records
    }

    fn values(&self) -> Values {
        let values = self.values.as_ref();
        values.map_or_else(Values::default, |values| lock(values).clone())
    }

    fn ancestry(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |span| span.parent.as_deref())
    }
}

impl Drop for SpanNode {
    /// In a loop, because a long chain of parents would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}
