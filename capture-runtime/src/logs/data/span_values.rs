//! The fields of a span, with the values that they have had.

use super::{Fields, Value};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How many earlier values are kept for each field of a span that is in no capture's span list.
/// Such values do not count towards `CAPTURE_MAX_BYTES`, so they need a limit of their own.
const MOST_EDITS_IF_UNLISTED: usize = 256;

static EDITS: AtomicU64 = AtomicU64::new(0);
static UNLISTED_EDITS: AtomicU64 = AtomicU64::new(0);

/// The number of `Span::record` calls ("span edits") in this process so far. Each record stores
/// this count, so that the values that its spans had at that moment can be looked up.
pub(in crate::logs) fn span_edits() -> u64 {
    EDITS.load(Relaxed)
}

/// The number of `Span::record` calls so far on spans that are in no capture's span list. No
/// capture is told of these calls, so a cached search checks this count to see if it is stale.
pub(in crate::logs) fn unlisted_span_edits() -> u64 {
    UNLISTED_EDITS.load(Relaxed)
}

/// The changes to one span field. Each entry holds the value of [`span_edits`] just after the
/// change, and the field's value before the change, if it had one.
type History = Vec<(u64, Option<Value>)>;

/// The current values of a span's fields, their earlier values, and the span's links.
#[derive(Clone)]
pub(in crate::logs) struct SpanValues {
    pub(in crate::logs) latest: Fields,
    /// The edits of each field in `latest`. The list is empty until the first edit.
    history: Vec<History>,
    /// The number of the latest edit, or zero if there has been none.
    pub(in crate::logs) last_edit: u64,
    pub(in crate::logs) follows_from: Vec<u64>,
}

impl SpanValues {
    pub(in crate::logs) fn new(fields: Fields) -> Self {
        Self {
            latest: fields,
            history: Vec::new(),
            last_edit: 0,
            follows_from: Vec::new(),
        }
    }

    /// Applies one call of `Span::record`. `is_listed` says that a capture has the span in its span
    /// list; otherwise `CAPTURE_MAX_BYTES` does not limit the history, so its length is capped.
    pub(in crate::logs) fn edit(&mut self, fields: Fields, is_listed: bool) {
        // `tracing` passes no field when `Span::record` is given `None`, so nothing changes.
        if fields.is_empty() {
            return;
        }
        self.last_edit = EDITS.fetch_add(1, Relaxed) + 1;
        UNLISTED_EDITS.fetch_add(u64::from(!is_listed), Relaxed);
        for (name, value) in fields {
            let known = self.latest.iter().position(|(known, _)| *known == name);
            let position = known.unwrap_or(self.latest.len());
            let before = known.map(|known| self.latest.remove(known).1);
            self.latest.insert(position, (name, value));
            self.history.resize_with(self.latest.len(), Vec::new);
            if is_listed || self.history[position].len() < MOST_EDITS_IF_UNLISTED {
                self.history[position].push((self.last_edit, before));
            }
        }
    }

    /// The fields as they were when [`span_edits`] returned `edits`.
    pub(super) fn as_of(&self, edits: u64) -> Fields {
        let earlier = |((name, latest), history): (&(String, Value), &History)| {
            let next_edit = history.get(history.partition_point(|(edit, _)| *edit <= edits));
            let value = next_edit.map_or(Some(latest), |(_, before)| before.as_ref());
            Some((name.clone(), value?.clone()))
        };
        let fields = self.latest.iter().zip(&self.history);
        fields.filter_map(earlier).collect()
    }

    /// The old field values that edits have overwritten, at most `most` for each field.
    pub(super) fn replaced(&self, most: usize) -> Fields {
        let mut replaced = Fields::new();
        for ((name, _), history) in self.latest.iter().zip(&self.history) {
            let values = history.iter().filter_map(|(_, before)| before.clone());
            replaced.extend(values.take(most).map(|value| (name.clone(), value)));
        }
        replaced
    }
}
