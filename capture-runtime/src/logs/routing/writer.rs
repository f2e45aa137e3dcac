//! Formats a record, and takes it to where its route leads.

use super::registry::{self, RunningTests};
use super::worker::{Recipient, Worker};
use crate::config::Settings;
use crate::logs::data::span_edits;
use crate::logs::outputs::{self, log_file};
use crate::logs::store::{
    Appended, Callsite, Context, ContextIndex, Owner, RawRecord, RecordBuffer, RecordStatuses,
    lone_record,
};
use log::Level;
use std::sync::Arc;
use std::task::Waker;

/// Where a thread's records go.
#[derive(Default)]
pub(super) struct Route {
    pub(super) owner: Option<Arc<Owner>>,
    pub(super) context: Context,
    /// The other running tests, in case this thread is shared and is logging for one of them.
    /// `None` if the records certainly belong to `owner`.
    pub(super) other_tests: Option<OtherTests>,
    /// The value of `registry::generation` when the route was made, used to detect a stale route.
    /// `None` if the thread has a `Binding`, since its route then does not depend on other tests.
    pub(super) generation: Option<u64>,
}

impl Route {
    /// Notes on this thread's `Worker` that a record never reached us, if another running test
    /// would have captured the record.
    pub(super) fn note_unread(&self, level: Level, target: Option<&str>) {
        if let Some(others) = &self.other_tests
            && others.want(level, target)
        {
            others.worker.note_unread(level);
        }
    }
}

/// The running tests other than a record's owner. If the logging thread is shared, the record may
/// really belong to one of them.
pub(super) struct OtherTests {
    pub(super) worker: Arc<Worker>,
    pub(super) running: Arc<RunningTests>,
    pub(super) owner_tag: Option<u64>,
}

impl OtherTests {
    /// Whether another test captures this level of `target`, or of any target for `None`.
    fn want(&self, level: Level, target: Option<&str>) -> bool {
        self.running.filters.iter().any(|(tag, filter)| {
            Some(*tag) != self.owner_tag
                && match target {
                    Some(target) => filter.accepts(level, target),
                    None => level <= filter.most_verbose(),
                }
        })
    }
}

/// A thread's cached [`Route`] (where its records go), and the buffer that it formats records in.
#[derive(Default)]
pub(super) struct Writer {
    route: Route,
    in_owners_journal: ContextIndex,
    in_workers_journal: ContextIndex,
    buffer: RecordBuffer,
    has_log_file: bool,
}

impl Writer {
    pub(super) fn is_up_to_date(&self) -> bool {
        match (self.route.generation, &self.route.owner) {
            (Some(generation), _) => generation == registry::generation(),
            (None, Some(owner)) => owner.is_running(),
            (None, None) => false,
        }
    }

    pub(super) fn set_route(&mut self, route: Route) {
        let identity = |route: &Route| {
            let span = route.context.span.as_ref().map(Arc::as_ptr);
            (
                route.owner.as_ref().map(Arc::as_ptr),
                span,
                route.context.worker,
                route.context.span_edits,
            )
        };
        if identity(&route) != identity(&self.route) {
            (self.in_owners_journal, self.in_workers_journal) = Default::default();
        }
        self.route = route;
        self.has_log_file = Settings::get().log_file.is_some();
    }

    /// Stores a record for the test that owns it, and keeps a copy if another running test would
    /// have captured it. A record that no test or output wants is not even formatted.
    pub(super) fn write(&mut self, record: &impl RawRecord) {
        let (level, target) = (record.level(), record.target());
        let is_for_others = match &self.route.other_tests {
            Some(others) => others.want(level, Some(target)),
            None => false,
        };
        let is_for_owner = match &self.route.owner {
            Some(owner) => {
                owner.surely_captures(level)
                    || is_wanted_by(owner, level, target, &|| record.callsite())
            }
            None => Settings::get().wants(level, target),
        };
        if !is_for_owner && !is_for_others {
            return;
        }
        self.format(record);
        let mut entry = None;
        if is_for_owner {
            entry = self.store(record, is_for_others);
        }
        if is_for_others {
            self.keep_for_other_tests(record, entry);
        }
    }

    /// Formats the record. This runs the user's `Display` and `Debug` code, so no lock is held.
    #[inline(always)]
    fn format(&mut self, record: &impl RawRecord) {
        self.buffer.clear();
        record.write(&mut self.buffer);
        // If a span's fields have changed, the record needs a new `Context` to show the new values.
        let context = &mut self.route.context;
        if context.span.is_some() && context.span_edits != span_edits() {
            context.span_edits = span_edits();
            (self.in_owners_journal, self.in_workers_journal) = Default::default();
        }
    }

    /// Appends the record to its test's journal. If `wants_entry`, returns the journal's statuses
    /// and the record's index.
    fn store(
        &mut self,
        record: &impl RawRecord,
        wants_entry: bool,
    ) -> Option<(RecordStatuses, u32)> {
        let context = &self.route.context;
        let Some(owner) = &self.route.owner else {
            outputs::copy_unowned(&lone_record(record, &self.buffer, context));
            return None;
        };
        let mut state = owner.state();
        let appended = state.append(record, &self.buffer, context, &mut self.in_owners_journal);
        let entry = match appended {
            Appended::OverLimit => {
                super::refuse(owner, state);
                return None;
            }
            Appended::Stored { .. } if wants_entry => {
                Some((state.journal.statuses.clone(), state.journal.len() - 1))
            }
            _ => None,
        };
        match appended {
            Appended::Stored { is_captured }
                if state.has_live_output || !state.waiting.is_empty() =>
            {
                let waiting = std::mem::take(&mut state.waiting);
                outputs::copy_newest(owner, state, is_captured);
                waiting.into_iter().for_each(Waker::wake);
            }
            _ => drop(state),
        }
        if self.has_log_file {
            self.append_to_log_file(record);
        }
        entry
    }

    fn append_to_log_file(&self, record: &impl RawRecord) {
        if let Some(owner) = &self.route.owner
            && Settings::get().wants_in_file(record.level(), record.target())
        {
            let record = lone_record(record, &self.buffer, &self.route.context);
            log_file::append_for(owner, record);
        }
    }

    /// Lets the other running tests look at the record later, in case this thread is shared.
    fn keep_for_other_tests(
        &mut self,
        record: &impl RawRecord,
        entry: Option<(RecordStatuses, u32)>,
    ) {
        if let Some(others) = &self.route.other_tests {
            let recipient = others.owner_tag.map(|tag| Recipient { tag, entry });
            let (context, index) = (&self.route.context, &mut self.in_workers_journal);
            others
                .worker
                .keep(record, &self.buffer, context, index, recipient);
        }
    }
}

/// Whether one of the test's captures, `RUST_LOG` or the log file wants the record. If it is
/// rejected only for its target, the captures note that target for their failure messages.
pub(super) fn is_wanted_by(
    owner: &Owner,
    level: Level,
    target: &str,
    callsite: &dyn Fn() -> Callsite,
) -> bool {
    if Settings::get().wants(level, target) {
        return true;
    }
    if level as usize > owner.most_verbose() {
        return false;
    }
    let mut state = owner.state();
    let is_captured = state.captures(level, target);
    if !is_captured {
        state.note_rejected_target(level, target, callsite);
    }
    is_captured
}
