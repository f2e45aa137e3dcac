//! A span while it lives.

use super::owner::Owner;
use crate::logs::data::{Fields, SpanRecord};
use crate::sys::lock;
use log::Level;
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

pub(crate) struct SpanNode {
    /// Its number, if our own subscriber opened it.
    pub(crate) id: Option<NonZeroU64>,
    name: &'static str,
    pub(super) target: &'static str,
    pub(super) level: Level,
    parent: Option<Arc<Self>>,
    /// The test that opened it.
    owner: Weak<Owner>,
    /// `None` if no capture is verbose enough to want them formatted.
    fields: Option<Mutex<Arc<Fields>>>,
    times_entered: AtomicUsize,
    is_closed: AtomicBool,
}

impl SpanNode {
    pub(crate) fn new(
        id: Option<NonZeroU64>,
        name: &'static str,
        target: &'static str,
        level: Level,
        parent: Option<Arc<Self>>,
        owner: Option<&Arc<Owner>>,
        keeps_fields: bool,
    ) -> Self {
        Self {
            id,
            name,
            target,
            level,
            parent,
            owner: owner.map(Arc::downgrade).unwrap_or_default(),
            fields: keeps_fields.then(Mutex::default),
            times_entered: AtomicUsize::new(0),
            is_closed: AtomicBool::new(false),
        }
    }

    /// The nearest running test that opened this span or an ancestor.
    pub(crate) fn running_owner(&self) -> Option<Arc<Owner>> {
        self.ancestry().find_map(|span| span.owner.upgrade().filter(|owner| owner.is_running()))
    }

    /// `format` runs the user's code, and only if the fields are wanted.
    pub(crate) fn record(&self, format: impl FnOnce() -> Fields) {
        let Some(fields) = &self.fields else { return };
        let recorded = format();
        let mut fields = lock(fields);
        let fields = Arc::make_mut(&mut fields);
        for (name, value) in recorded {
            match fields.iter_mut().find(|(known, _)| *known == name) {
                Some((_, earlier)) => *earlier = value,
                None => fields.push((name, value)),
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
        let fields = self.fields();
        size_of::<Self>()
            + fields
                .iter()
                .map(|field| {
                    size_of_val(field) + field.0.len() + field.1.as_str().map_or(0, str::len)
                })
                .sum::<usize>()
    }

    /// Outermost first, this span last.
    pub(crate) fn with_ancestors(&self) -> Vec<SpanRecord> {
        let mut records: Vec<SpanRecord> = Vec::new();
        for span in self.ancestry().collect::<Vec<_>>().into_iter().rev() {
            records.push(SpanRecord {
                name: span.name,
                target: span.target,
                level: span.level,
                fields: span.fields(),
                parent: records.last().cloned().map(Arc::new),
                times_entered: span.times_entered.load(Relaxed),
                is_closed: span.is_closed.load(Relaxed),
            });
        }
        records
    }

    fn fields(&self) -> Arc<Fields> {
        self.fields.as_ref().map(|fields| Arc::clone(&lock(fields))).unwrap_or_default()
    }

    fn ancestry(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |span| span.parent.as_deref())
    }
}
