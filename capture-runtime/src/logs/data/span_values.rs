//! The fields of a span, with the values that they have had.

use super::{Fields, Value};
use crate::sys::lock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// How many earlier values are kept for each field of a span that is not captured. Without this
/// limit, a counter in a target that the test leaves out could use up `CAPTURE_MAX_BYTES`.
const MAX_EDITS_IF_UNCAPTURED: usize = 256;

static EDITS: AtomicU64 = AtomicU64::new(0);

/// The number of `Span::record` calls ("span edits") in this process so far. Each record stores
/// this count, so that the values that its spans had at that moment can be looked up.
pub(in crate::logs) fn span_edits() -> u64 {
    EDITS.load(Relaxed)
}

/// The changes to one span field. Each entry holds the value of [`span_edits`] just after the
/// change, and the field's value before the change, if it had one.
type History = Vec<(u64, Option<Value>)>;

/// The current values of a span's fields, their earlier values, and the span's links.
#[derive(Clone, Default)]
pub(in crate::logs) struct SpanValues {
    pub(in crate::logs) latest: Fields,
    /// The number of the latest edit of each field in `latest`. It is empty until the first edit.
    edited: Vec<u64>,
    /// The edits of each field. Clones share them, so that an edit need not copy them all while a
    /// test holds a snapshot. A clone ignores the edits after its `last_edit`.
    history: Option<Arc<Mutex<Vec<History>>>>,
    /// The number of the latest edit, or zero if there has been none.
    pub(in crate::logs) last_edit: u64,
    pub(in crate::logs) follows_from: Vec<u64>,
    /// The bytes that the fields and their history count towards `CAPTURE_MAX_BYTES`.
    pub(in crate::logs) cost: usize,
}

impl SpanValues {
    pub(in crate::logs) fn new(fields: Fields) -> Self {
        Self {
            cost: super::cost(&fields),
            latest: fields,
            ..Self::default()
        }
    }

    /// Applies one call of `Span::record`. Unless the span is captured, its history is capped.
    pub(in crate::logs) fn edit(&mut self, fields: Fields, is_captured: bool) {
        self.last_edit = EDITS.fetch_add(1, Relaxed) + 1;
        let mut history = lock(self.history.get_or_insert_default());
        for (name, value) in fields {
            let known = self.latest.iter().position(|(known, _)| *known == name);
            let position = known.unwrap_or(self.latest.len());
            let before = known.map(|known| self.latest.remove(known).1);
            self.latest.insert(position, (name, value));
            self.edited.resize(self.latest.len(), 0);
            self.edited[position] = self.last_edit;
            history.resize_with(self.latest.len(), Vec::new);
            if is_captured || history[position].len() < MAX_EDITS_IF_UNCAPTURED {
                self.cost += super::cost(&self.latest[position..=position]);
                history[position].push((self.last_edit, before));
            }
        }
    }

    /// The fields that have changed since [`span_edits`] returned `edits`.
    pub(in crate::logs) fn edited_since(&self, edits: u64) -> Vec<&(String, Value)> {
        let fields = self.latest.iter().zip(&self.edited);
        Vec::from_iter(fields.filter_map(|(field, edit)| (*edit > edits).then_some(field)))
    }

    /// The fields as they were when [`span_edits`] returned `edits`.
    pub(super) fn as_of(&self, edits: u64) -> Fields {
        let Some(history) = &self.history else {
            return self.latest.clone();
        };
        let earlier = |((name, latest), history): (&(String, Value), &History)| {
            let next_edit = history.get(history.partition_point(|(edit, _)| *edit <= edits));
            let value = next_edit.map_or(Some(latest), |(_, before)| before.as_ref());
            Some((name.clone(), value?.clone()))
        };
        Fields::from_iter(self.latest.iter().zip(&*lock(history)).filter_map(earlier))
    }

    /// The old field values that edits have overwritten, at most `most` for each field.
    pub(super) fn replaced(&self, most: usize) -> Fields {
        let Some(history) = &self.history else {
            return Fields::new();
        };
        let mut replaced = Fields::new();
        for ((name, _), history) in self.latest.iter().zip(&*lock(history)) {
            let edits = history
                .iter()
                .take_while(|(edit, _)| *edit <= self.last_edit);
            let values = edits.filter_map(|(_, before)| before.clone());
            replaced.extend(values.take(most).map(|value| (name.clone(), value)));
        }
        replaced
    }
}
