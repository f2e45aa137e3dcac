//! Everything about a test's records that its lock guards.

use super::journal::Journal;
use super::mirror::Mirror;
use super::view::{View, ViewId};
use crate::logs::data::Record;
use crate::sorted_map::SortedMap;
use std::sync::Arc;
use std::task::Waker;

const UNOWNED_KEPT: usize = 20;

/// A record that belongs to no test, logged while this one ran.
#[derive(Clone)]
pub(crate) struct Unowned {
    pub(crate) record: Record,
    /// Its thread may be doing this test's work: it outlived another test, or nothing can tell.
    pub(crate) is_suspect: bool,
}

pub(crate) struct State {
    pub(crate) journal: Journal,
    /// Counts the journals so far, so that a thread knows when its cached context is void.
    pub(super) epoch: u64,
    /// Outermost first.
    pub(crate) live: Vec<View>,
    /// Kept for as long as a handle can read them.
    pub(super) ended: SortedMap<View>,
    pub(super) views_made: ViewId,
    /// What is left of `CAPTURE_MAX_BYTES`.
    pub(super) room: usize,
    /// Records that only `RUST_LOG` wants have their own room, so that it changes no verdict.
    pub(super) room_for_shown: usize,
    pub(crate) is_over_limit: bool,
    pub(crate) shown_left_out: usize,
    /// Whether anything wants each record as it comes. If not, logging only appends.
    pub(super) is_tapped: bool,
    pub(super) mirror: Option<Arc<dyn Mirror>>,
    pub(crate) waiting: Vec<Waker>,
    pub(crate) unowned: Vec<Unowned>,
    /// The first suspect record that breaks a rule of a live capture.
    pub(crate) unowned_offender: Option<Record>,
    pub(crate) guard_has_failed: bool,
}

impl State {
    pub(super) fn new(limit: usize, mirror: Option<Arc<dyn Mirror>>) -> Self {
        // Entries and fields are indexed by `u32`, and each costs more than eight bytes.
        let room = limit.min((u32::MAX as usize).saturating_mul(8));
        Self {
            journal: Journal::new(),
            epoch: 0,
            live: Vec::new(),
            ended: SortedMap::new(),
            views_made: 0,
            room,
            room_for_shown: room,
            is_over_limit: false,
            shown_left_out: 0,
            is_tapped: false,
            mirror,
            waiting: Vec::new(),
            unowned: Vec::new(),
            unowned_offender: None,
            guard_has_failed: false,
        }
    }

    pub(crate) fn view(&self, id: ViewId) -> &View {
        self.live
            .iter()
            .find(|view| view.id == id)
            .or_else(|| self.ended.get(id))
            .expect("a view lives as long as its handles")
    }

    pub(crate) fn view_mut(&mut self, id: ViewId) -> &mut View {
        match self.live.iter_mut().find(|view| view.id == id) {
            Some(view) => view,
            None => self.ended.get_mut(id).expect("a view lives as long as its handles"),
        }
    }

    pub(crate) fn record(&self, view: &View, index: u32) -> Record {
        self.journal.record(index, view.phase_of(index))
    }

    pub(crate) fn records(&self, view: &View, indices: &[u32]) -> Vec<Record> {
        indices.iter().map(|index| self.record(view, *index)).collect()
    }

    /// What one capture of a test expects, the others do too.
    pub(crate) fn expect(&mut self, indices: &[u32]) {
        for &index in indices {
            if self.journal.expect(index)
                && let Some(mirror) = &self.mirror
            {
                mirror.excuse(index);
            }
        }
    }

    /// Whether a live capture has a rule that no parent process could judge in its place.
    pub(crate) fn has_unmirrored_rule(&self) -> bool {
        self.mirror.is_none() && self.live.iter().any(|view| view.policy.rule().is_some())
    }

    pub(crate) fn note_unowned(&mut self, unowned: &Unowned) {
        let (level, target) = (unowned.record.level(), unowned.record.target());
        let mut wanting =
            self.live.iter().filter(|view| view.selection.accepts(level, target)).peekable();
        if wanting.peek().is_none() {
            return;
        }
        if unowned.is_suspect && wanting.any(|view| view.policy.offence(level).is_some()) {
            self.unowned_offender.get_or_insert_with(|| unowned.record.clone());
        }
        let mut unowned = unowned.clone();
        unowned.record.count_time_from(self.journal.started());
        self.unowned.push(unowned);
        if self.unowned.len() > UNOWNED_KEPT {
            // A noisy test with no attribute must not push out the records that explain a failure.
            self.unowned.remove(self.unowned.iter().position(|kept| !kept.is_suspect).unwrap_or(0));
        }
    }
}
