//! Formats a record, and takes it to where its route leads.

use super::registry::{self, Running};
use super::worker::{Recipient, Worker};
use crate::config::Settings;
use crate::logs::data::span_edits;
use crate::logs::outputs::{self, Update, log_file};
use crate::logs::store::{
    Appended, Callsite, Context, ContextIndex, Marks, Owner, RawRecord, RecordBuffer, lone_record,
};
use log::Level;
use std::sync::Arc;

/// A thread is stopped once it has logged this often past the limit. Not at the first, because
/// a panic in a destructor that happens to log would abort every test.
const REFUSALS_BEFORE_STOP: u32 = 64;

/// The payload that unwinds a thread which keeps logging past `CAPTURE_MAX_BYTES`.
pub(crate) struct OverLimit;

/// Ends an endless loop. Whoever gives the verdict names the limit, so this prints nothing.
pub(crate) fn stop_at_limit() {
    if !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(OverLimit));
    }
}

#[derive(Default)]
pub(super) struct Route {
    pub(super) owner: Option<Arc<Owner>>,
    pub(super) context: Context,
    /// Set unless the work is certainly the owner's.
    pub(super) other_tests: Option<OtherTests>,
    /// That of the registry, unless the route holds whichever tests start and end.
    pub(super) generation: Option<u64>,
}

impl Route {
    /// The work may be another test's, which would have wanted the record.
    pub(super) fn note_unread(&self, level: Level, target: Option<&str>) {
        if let Some(others) = &self.other_tests
            && others.want(level, target)
        {
            others.worker.note_unread(level);
        }
    }
}

/// The tests besides the owner whose work a thread may be doing.
pub(super) struct OtherTests {
    pub(super) worker: Arc<Worker>,
    pub(super) running: Arc<Running>,
    pub(super) owner_tag: Option<u64>,
}

impl OtherTests {
    /// Of any target, if none is given.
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

#[derive(Default)]
pub(super) struct Writer {
    route: Route,
    in_owners_journal: ContextIndex,
    in_workers_journal: ContextIndex,
    buffer: RecordBuffer,
    has_log_file: bool,
    refusals: u32,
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

    pub(super) fn write(&mut self, record: &impl RawRecord) {
        let (level, target) = (record.level(), record.target());
        let is_for_others = match &self.route.other_tests {
            Some(others) => others.want(level, Some(target)),
            None => false,
        };
        let is_wanted = match &self.route.owner {
            Some(owner) => {
                owner.surely_captures(level)
                    || is_wanted_by(owner, level, target, &|| record.callsite())
            }
            None => Settings::get().wants(level, target),
        };
        if !is_wanted && !is_for_others {
            return;
        }
        // This runs the user's code, so no lock is held yet.
        self.buffer.clear();
        record.write(&mut self.buffer);
        if self.route.context.span.is_some() {
            self.note_span_edits();
        }
        if !is_for_others {
            return self.store(record, None);
        }
        let mut entry = None;
        if is_wanted {
            self.store(record, Some(&mut entry));
        }
        if let Some(others) = &self.route.other_tests {
            let recipient = others.owner_tag.map(|tag| Recipient { tag, entry });
            let (context, index) = (&self.route.context, &mut self.in_workers_journal);
            others
                .worker
                .keep(record, &self.buffer, context, index, recipient);
        }
    }

    /// Starts a new context if a span has been edited, so that each record has its own values.
    fn note_span_edits(&mut self) {
        let edits = span_edits();
        if std::mem::replace(&mut self.route.context.span_edits, edits) != edits {
            (self.in_owners_journal, self.in_workers_journal) = Default::default();
        }
    }

    /// Says in `entry` where the owner has the record.
    fn store(&mut self, record: &impl RawRecord, entry: Option<&mut Option<(Marks, u32)>>) {
        let context = &self.route.context;
        let Some(owner) = &self.route.owner else {
            return outputs::copy_unowned(&lone_record(record, &self.buffer, context));
        };
        let mut state = owner.state();
        let appended = state.append(record, &self.buffer, context, &mut self.in_owners_journal);
        if let Appended::Stored { .. } = appended {
            if let Some(entry) = entry {
                *entry = Some((state.journal.marks.clone(), state.journal.len() - 1));
            }
            if !state.has_live_output && !self.has_log_file && state.waiting.is_empty() {
                return;
            }
        }
        let waiting = std::mem::take(&mut state.waiting);
        match appended {
            Appended::Stored { is_captured } if state.has_live_output => {
                outputs::copy_newest(owner, state, is_captured)
            }
            Appended::OverLimit => {
                outputs::mirror::send(owner, &state, &Update::OverLimit);
                drop(state);
            }
            _ => drop(state),
        }
        for waker in waiting {
            waker.wake();
        }
        if let Appended::OverLimit = appended {
            self.refusals = (self.refusals + 1) % REFUSALS_BEFORE_STOP;
            if self.refusals == 0 {
                stop_at_limit();
            }
        } else if self.has_log_file
            && Settings::get().wants_in_file(record.level(), record.target())
        {
            log_file::append_for(owner, lone_record(record, &self.buffer, context));
        }
    }
}

/// Whether a capture or a variable wants the record. If none does, the captures note its target.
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
        state.note_left_out(level, target, callsite);
    }
    is_captured
}
