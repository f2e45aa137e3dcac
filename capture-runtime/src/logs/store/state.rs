//! Everything about a test's records that its lock guards.

use super::journal::{Callsite, Context, Journal, RawRecord, RecordBuffer};
use super::listing::Listing;
use super::missed::note_span;
use super::span_node::{SpanNode, SpanReader};
use super::view::{View, ViewId};
use crate::config::Settings;
use crate::logs::data::Record;
use log::Level;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::task::Waker;

const VIEW_IS_ALIVE: &str = "a view lives as long as its handles";

/// A thread's cache of the index that its [`Context`] has in a journal.
#[derive(Default)]
pub(crate) struct ContextIndex(Option<(u64, u32)>);

impl ContextIndex {
    /// Returns the index of `context`, and adds it to the journal if needed. `epoch` changes when
    /// the journal is replaced, which invalidates the cache.
    pub(crate) fn get(&mut self, journal: &mut Journal, epoch: u64, context: &Context) -> u32 {
        if let Some((known, index)) = self.0
            && known == epoch
        {
            return index;
        }
        let index = journal.add_context(context.clone());
        self.0 = Some((epoch, index));
        index
    }
}

/// What [`State::append`] did with a record.
#[derive(Clone, Copy)]
pub(crate) enum Appended {
    /// The record is in the journal. `is_captured` is false if only `RUST_LOG` wants it.
    Stored {
        is_captured: bool,
    },
    Unwanted,
    OverLimit,
}

/// A test's journal, its captures, and what it has observed for its report.
#[derive(Default)]
#[allow(
    clippy::vec_box,
    reason = "a view is large, and an unoptimised build copies it on each move"
)]
pub(crate) struct State {
    pub(crate) journal: Journal,
    /// How often the journal has been replaced by an empty one.
    epoch: u64,
    /// The running captures, outermost first.
    pub(crate) live: Vec<Box<View>>,
    /// The captures that have ended, kept for as long as a handle can read them.
    pub(super) ended: Vec<Box<View>>,
    pub(super) views_made: ViewId,
    pub(crate) spans_opened: u64,
    /// How much of `CAPTURE_MAX_BYTES` is used.
    used: usize,
    /// The bytes used by records that only `RUST_LOG` wants. They are not counted in `used`, so
    /// that setting `RUST_LOG` cannot fail a test.
    used_for_shown: usize,
    limit: usize,
    pub(crate) is_over_limit: bool,
    /// How many records that only `RUST_LOG` wants did not fit in the limit.
    pub(crate) shown_left_out: usize,
    /// The level and target of the most verbose `log_enabled!` or `enabled!` that returned `false`
    /// although `RUST_LOG` asks for it. The report explains why such records are missing.
    pub(crate) refused_query: Option<(Level, String)>,
    /// Whether a live display or a parent process wants each record as it comes.
    pub(crate) has_live_output: bool,
    pub(crate) waiting: Vec<Waker>,
    pub(crate) has_made_subscriber: bool,
    /// `Some` if the test has made a subscriber that can keep events from us. The value is how many
    /// event callsites had run in the process when that subscriber was last detected.
    pub(crate) own_subscriber: Option<usize>,
    pub(crate) guard_has_failed: bool,
    /// The records that a loosely worded assertion matched, and so exempted from `fail_on`, perhaps
    /// by accident. Each entry is a journal index and the assertion's text, for a warning.
    pub(crate) excused_by_accident: Vec<(u32, String)>,
    /// The indices of the rejected records that a warning has named.
    pub(crate) warned_of_rejected: BTreeSet<u32>,
    /// The index of a record that failed a rule or a check, and came from a possibly shared thread.
    pub(crate) unwanted: Option<u32>,
    /// The indices of the records that the latest failed check has shown.
    pub(crate) of_failed_check: Vec<u32>,
}

impl State {
    pub(super) fn new() -> Self {
        // Records and fields are indexed by `u32`, and each takes more than eight bytes. Capping
        // the byte limit therefore keeps those indices from overflowing.
        let most = (u32::MAX as usize).saturating_mul(8);
        Self {
            limit: Settings::get().max_bytes.min(most),
            ..Self::default()
        }
    }

    /// Empties the state, and returns the old one for the caller to drop without the lock.
    pub(super) fn reset(&mut self) -> Self {
        let old = std::mem::take(self);
        (self.epoch, self.limit) = (old.epoch + 1, old.limit);
        old
    }

    /// The running captures, followed by `view`, which may have ended.
    pub(crate) fn live_and<'a>(&'a self, view: &'a View) -> impl Iterator<Item = &'a View> {
        self.live.iter().map(Box::as_ref).chain([view])
    }

    pub(crate) fn view(&self, id: ViewId) -> &View {
        let mut views = self.live.iter().chain(self.ended.iter().rev());
        views.find(|view| view.id == id).expect(VIEW_IS_ALIVE)
    }

    pub(crate) fn view_mut(&mut self, id: ViewId) -> &mut View {
        let mut views = self.live.iter_mut().chain(self.ended.iter_mut().rev());
        views.find(|view| view.id == id).expect(VIEW_IS_ALIVE)
    }

    pub(crate) fn record(&self, view: &View, index: u32) -> Record {
        self.records(view, &[index]).remove(0)
    }

    pub(crate) fn records(&self, view: &View, indices: &[u32]) -> Vec<Record> {
        self.records_with(view, indices, &mut SpanReader::default())
    }

    pub(crate) fn records_with(
        &self,
        view: &View,
        indices: &[u32],
        reader: &mut SpanReader,
    ) -> Vec<Record> {
        let mut read =
            |span: &SpanNode| reader.read(span, &|span| view.case.spans.has_captured(span));
        let record = |index: &u32| {
            self.journal
                .record(*index, view.phases.of(*index), &mut read)
        };
        indices.iter().map(record).collect()
    }

    pub(crate) fn listing<'a>(&'a self, view: &'a View) -> Listing<'a> {
        let end = view.lifetime.end.min(self.journal.len());
        let whole = view.lifetime.start as usize..end as usize;
        Listing {
            journal: &self.journal,
            phases: &view.phases,
            spans: (!view.window.has_cases()).then_some(&view.case.spans),
            entries: view.window.part_of(whole),
        }
    }

    /// Takes the records that failed a rule or a check, and remembers the last one from a possibly
    /// shared thread, so that the report can name that thread.
    pub(crate) fn blame(&mut self, indices: &[u32]) {
        let is_of_worker = |index: &u32| self.journal.context_of(*index).worker.is_some();
        self.unwanted = indices.iter().copied().rfind(is_of_worker);
    }

    pub(crate) fn has_rule(&self) -> bool {
        self.live.iter().any(|view| view.options.rule.is_some())
    }

    pub(crate) fn captures(&self, level: Level, target: &str) -> bool {
        let mut views = self.live.iter();
        views.any(|view| view.filters.accepts(level, target))
    }

    /// Notes a rejected record in each capture that accepts its level but not its target, so that a
    /// failure message can mention the target.
    pub(crate) fn note_rejected_target(
        &mut self,
        level: Level,
        target: &str,
        callsite: &dyn Fn() -> Callsite,
    ) {
        for view in &mut self.live {
            if level <= view.filters.current().most_verbose()
                && !view.filters.accepts(level, target)
            {
                view.missed.note_target(level, target, callsite);
            }
        }
    }

    /// Adds a formatted record to the journal, and to each running capture that accepts it.
    pub(crate) fn append(
        &mut self,
        record: &impl RawRecord,
        buffer: &RecordBuffer,
        context: &Context,
        context_index: &mut ContextIndex,
    ) -> Appended {
        let (level, target) = (record.level(), record.target());
        let (text, fields) = buffer.parts();
        let (index, cost) = (self.journal.len(), Journal::cost(text, fields));
        let fits = cost <= self.limit - self.used && !self.is_over_limit;
        let (mut is_captured, mut is_left_out) = (false, false);
        for view in &mut self.live {
            if !view.filters.accepts(level, target) {
                is_left_out = true;
            } else if fits {
                view.case.captured.push(index);
                is_captured = true;
            } else {
                self.is_over_limit = true;
                return Appended::OverLimit;
            }
        }
        if is_left_out {
            self.note_rejected_target(level, target, &|| record.callsite());
        }
        if is_captured {
            self.used += cost;
        } else if !self.admit_for_report(level, target, cost) {
            return Appended::Unwanted;
        }
        let known_contexts = self.journal.contexts.len();
        let context_index = context_index.get(&mut self.journal, self.epoch, context);
        if context_index as usize == known_contexts {
            let cost = size_of::<Context>() + context.span.as_deref().map_or(0, SpanNode::store);
            match is_captured {
                true => _ = self.charge(cost),
                false => self.used_for_shown = self.used_for_shown.saturating_add(cost),
            }
        }
        self.journal.push(record, text, fields, context_index);
        Appended::Stored { is_captured }
    }

    /// Adds a new span to each capture that accepts it, while the others note it as missed. Returns
    /// false if it does not fit in `CAPTURE_MAX_BYTES`.
    pub(crate) fn add_span(&mut self, span: &Arc<SpanNode>) -> bool {
        let (level, target) = (span.metadata.level(), span.metadata.target());
        if span.captured_by.is_some() && !self.charge(span.store()) {
            return false;
        }
        for view in &mut self.live {
            if !view.filters.accepts(level, target) {
                note_span(&mut view.missed.spans, span.metadata);
            } else if span.captured_by.is_some() {
                view.case.spans.push(span, self.journal.len());
            }
        }
        true
    }

    /// Counts bytes towards `CAPTURE_MAX_BYTES`, and returns whether they fit.
    pub(crate) fn charge(&mut self, cost: usize) -> bool {
        self.is_over_limit |= cost > self.limit - self.used;
        if !self.is_over_limit {
            self.used += cost;
        }
        !self.is_over_limit
    }

    pub(crate) fn note_refused_query(&mut self, level: Level, target: &str) {
        let most_verbose = self.refused_query.as_ref();
        if most_verbose.is_none_or(|(known, _)| *known < level) {
            self.refused_query = Some((level, target.to_owned()));
        }
    }

    /// Decides whether to store a record that no capture accepts. It is stored for the report if
    /// `RUST_LOG` asks for it and it fits in the size limit.
    fn admit_for_report(&mut self, level: Level, target: &str, cost: usize) -> bool {
        if self.live.is_empty() || Settings::get().shows(level, target) != Some(true) {
            return false;
        }
        self.used_for_shown = self.used_for_shown.saturating_add(cost);
        let fits = self.used_for_shown <= self.limit;
        self.shown_left_out += usize::from(!fits);
        fits
    }
}
