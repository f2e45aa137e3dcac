//! Everything about a test's records that its lock guards.

use super::journal::{Callsite, Context, Journal, RawRecord, RecordBuffer};
use super::listing::Listing;
use super::span_node::{SpanNode, SpanReader};
use super::view::{View, ViewId};
use crate::config::Settings;
use crate::logs::data::Record;
use log::Level;
use std::sync::Arc;
use std::task::Waker;

const VIEW_IS_ALIVE: &str = "a view lives as long as its handles";

/// A thread's note of where its context is in a journal.
#[derive(Default)]
pub(crate) struct ContextIndex(Option<(u64, u32)>);

impl ContextIndex {
    /// `epoch` tells a journal from those that it replaced.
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

#[derive(Clone, Copy)]
pub(crate) enum Appended {
    /// It is not captured if only `RUST_LOG` wants it.
    Stored {
        is_captured: bool,
    },
    Unwanted,
    OverLimit,
}

#[derive(Default)]
#[allow(
    clippy::vec_box,
    reason = "a view is large, and an unoptimised build copies it on each move"
)]
pub(crate) struct State {
    pub(crate) journal: Journal,
    epoch: u64,
    /// Outermost first.
    pub(crate) live: Vec<Box<View>>,
    /// Kept for as long as a handle can read them.
    pub(super) ended: Vec<Box<View>>,
    pub(super) views_made: ViewId,
    /// How much of `CAPTURE_MAX_BYTES` is used.
    used: usize,
    /// Records that only `RUST_LOG` wants are counted apart, so that it changes no verdict.
    used_for_shown: usize,
    limit: usize,
    pub(crate) is_over_limit: bool,
    pub(crate) shown_left_out: usize,
    /// The most verbose `log_enabled!` that was answered no, although `RUST_LOG` would show it.
    pub(crate) refused_query: Option<(Level, String)>,
    /// Whether a live display or a parent process wants each record as it comes.
    pub(crate) has_live_output: bool,
    pub(crate) waiting: Vec<Waker>,
    pub(crate) has_made_subscriber: bool,
    /// If one of its own can keep events from us: how many statements had run when that last showed.
    pub(crate) own_subscriber: Option<usize>,
    pub(crate) has_explained_sharing: bool,
    pub(crate) guard_has_failed: bool,
    /// The severe records that a check has excused without meaning them, each with that check.
    pub(crate) excused_by_accident: Vec<(u32, String)>,
    /// A worker's entry that has failed a rule or a check.
    pub(crate) unwanted: Option<u32>,
}

impl State {
    pub(super) fn new() -> Self {
        // Entries and fields are indexed by `u32`, and each costs more than eight bytes.
        let most = (u32::MAX as usize).saturating_mul(8);
        Self {
            limit: Settings::get().max_bytes.min(most),
            ..Self::default()
        }
    }

    /// Frees the records.
    pub(super) fn reset(&mut self) {
        *self = Self {
            epoch: self.epoch + 1,
            limit: self.limit,
            ..Self::default()
        };
    }

    /// The live captures, and `view` whether it is one or not.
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
        let mut read = |span: &SpanNode| reader.read(span, &|span| view.case.spans.lists(span));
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
            entries: view.window.part_of(whole),
        }
    }

    /// These entries have failed a rule or a check.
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

    /// Tells each capture that leaves this record out for its target.
    pub(crate) fn note_left_out(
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
            self.note_left_out(level, target, &|| record.callsite());
        }
        if is_captured {
            self.used += cost;
        } else if !self.admit_for_report(level, target, cost) {
            return Appended::Unwanted;
        }
        let context = context_index.get(&mut self.journal, self.epoch, context);
        self.journal.push(record, text, fields, context);
        Appended::Stored { is_captured }
    }

    /// Adds a new span to each capture that takes it, and tells the others of it.
    pub(crate) fn list_span(&mut self, span: &Arc<SpanNode>, cost: usize) {
        let (level, target) = (span.metadata.level(), span.metadata.target());
        let fits = span.listener.is_some() && self.charge(cost);
        for view in &mut self.live {
            if !view.filters.accepts(level, target) {
                view.missed.note_span(span.metadata);
            } else if fits {
                view.case.spans.push(span, self.journal.len());
            }
        }
    }

    pub(super) fn note_span_change(&mut self, id: u64, cost: usize) {
        if self.charge(cost) {
            for view in self.live.iter_mut().chain(&mut self.ended) {
                view.case.spans.changes.push(id);
            }
        }
    }

    /// Counts bytes towards `CAPTURE_MAX_BYTES`, and returns whether they fit.
    fn charge(&mut self, cost: usize) -> bool {
        self.is_over_limit |= cost > self.limit - self.used;
        if !self.is_over_limit {
            self.used += cost;
        }
        !self.is_over_limit
    }

    pub(crate) fn note_refused_query(&mut self, level: Level, target: &str) {
        if self
            .refused_query
            .as_ref()
            .is_none_or(|(known, _)| *known < level)
        {
            self.refused_query = Some((level, target.to_owned()));
        }
    }

    /// Whether to keep a record that no capture wants.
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
