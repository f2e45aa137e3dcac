//! The way of a record from a facade into a journal.
//!
//! This is the hot path, and tests run it unoptimised. A thread keeps its route from record to
//! record, so the usual one costs a thread-local, an atomic load and its own test's lock.
//!
//! Rare cases have functions of their own to keep the stack shallow. glibc gives back all but the
//! top 16 KiB of it when a thread ends, and one page more costs as much as a hundred records.

use super::local::{LOCAL, Local, with_local};
use super::{registry, unowned};
use crate::config::Settings;
use crate::logs::store::{
    Context, Owner, RawRecord, RecordBuffer, SpanNode, Stored, log_file, lone_record,
};
use log::Level;
use std::sync::Arc;

/// A thread is stopped once it has logged this often past the limit. Not at the first, because
/// a panic in a destructor that happens to log would abort every test.
const REFUSALS_BEFORE_STOP: u32 = 64;

/// The payload that unwinds a thread which keeps logging past `CAPTURE_MAX_BYTES`.
pub(crate) struct OverLimit;

/// The span that a record is in.
pub(crate) enum Parent {
    Current,
    Named(Option<Arc<SpanNode>>),
}

#[derive(Default)]
pub(super) struct Pen {
    owner: Option<Arc<Owner>>,
    context: Context,
    context_in_journal: Option<(u64, u32)>,
    draft: RecordBuffer,
    has_log_file: bool,
    refusals: u32,
}

#[inline(always)]
pub(crate) fn submit(emission: &impl RawRecord, parent: &Parent) {
    let submitted = LOCAL.try_with(|local| match local.pen.try_borrow_mut() {
        Ok(mut pen) => pen.write(emission, parent, local),
        Err(_) => submit_from_display(emission, parent, local),
    });
    if let Err(_destroyed) = submitted {
        submit_from_destructor(emission, parent);
    }
}

/// A `Display` is logging while its own record is being formatted.
#[cold]
fn submit_from_display(emission: &impl RawRecord, parent: &Parent, local: &Local) {
    Pen::default().write(emission, parent, local);
    local.is_route_fresh.set(false);
}

#[cold]
fn submit_from_destructor(emission: &impl RawRecord, parent: &Parent) {
    let (mut pen, local) = (Pen::default(), Local::default());
    // Asking for the thread's handle may panic this late in its life.
    pen.route(&local, parent, None);
    pen.write_routed(emission, &local);
}

pub(crate) fn would_take(level: Level, target: &str) -> bool {
    registry::anyone_wants(level)
        && with_local(|local| local.owner(None))
            .map_or_else(|| unowned::is_wanted(level, target), |owner| owner.wants(level, target))
}

/// Ends an endless loop. Whoever gives the verdict names the limit, so this prints nothing.
pub(crate) fn stop_at_limit() {
    if !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(OverLimit));
    }
}

impl Pen {
    #[inline(always)]
    fn write(&mut self, emission: &impl RawRecord, parent: &Parent, local: &Local) {
        let level = emission.level();
        if let (Some(owner), Parent::Current) = (&self.owner, parent)
            && local.is_route_fresh.get()
            && owner.surely_wants(level)
        {
            self.store(emission);
        } else if registry::anyone_wants(level) {
            let thread = self.context.thread.take().unwrap_or_else(std::thread::current);
            self.route(local, parent, Some(thread));
            self.write_routed(emission, local);
        }
    }

    fn route(&mut self, local: &Local, parent: &Parent, thread: Option<std::thread::Thread>) {
        let (owner, span) = match parent {
            Parent::Current => (local.owner(None), local.current_span()),
            Parent::Named(span) => (local.owner(span.as_deref()), span.clone()),
        };
        let is_same = owner.as_ref().map(Arc::as_ptr) == self.owner.as_ref().map(Arc::as_ptr)
            && span.as_ref().map(Arc::as_ptr) == self.context.span.as_ref().map(Arc::as_ptr);
        if !is_same {
            self.context_in_journal = None;
        }
        (self.owner, self.context) = (owner, Context { thread, span });
        self.has_log_file = Settings::get().log_file.is_some();
        local.is_route_fresh.set(matches!(parent, Parent::Current));
    }

    fn write_routed(&mut self, emission: &impl RawRecord, local: &Local) {
        let (level, target) = (emission.level(), emission.target());
        match &self.owner {
            Some(owner) if owner.surely_wants(level) || owner.wants(level, target) => {
                self.store(emission)
            }
            None if unowned::is_wanted(level, target) => self.write_unowned(emission, local),
            _ => {}
        }
    }

    #[cold]
    fn write_unowned(&mut self, emission: &impl RawRecord, local: &Local) {
        self.draft.clear();
        emission.write(&mut self.draft);
        unowned::take(
            lone_record(emission, &self.draft, self.context.clone()),
            local.inherited_tag(),
        );
    }

    #[cold]
    fn append_to_log_file(&self, emission: &impl RawRecord, owner: &Owner) {
        if log_file::wants(emission.level(), emission.target()) {
            let record = owner.as_own(lone_record(emission, &self.draft, self.context.clone()));
            log_file::append(&record.to_line(), &owner.name);
        }
    }

    fn store(&mut self, emission: &impl RawRecord) {
        let Some(owner) = &self.owner else { return };
        self.draft.clear();
        emission.write(&mut self.draft);
        if let Stored::OverLimit =
            owner.store(emission, &self.draft, &self.context, &mut self.context_in_journal)
        {
            self.refusals = (self.refusals + 1) % REFUSALS_BEFORE_STOP;
            if self.refusals == 0 {
                stop_at_limit();
            }
        } else if self.has_log_file {
            self.append_to_log_file(emission, owner);
        }
    }
}
