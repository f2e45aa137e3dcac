//! The entry points that our logger and subscriber call, with a record or an `enabled` query.
//!
//! A thread caches where its records go, so a typical record costs a thread-local, an atomic load
//! and its own test's lock.

use super::local::{LOCAL, Local, ParentSpan, bound_owner, with_local};
use super::registry;
use super::writer::{Route, Writer, is_wanted_by};
use crate::config::Settings;
use crate::logs::store::{Callsite, RawRecord};
use crate::sys::current_thread;
use log::Level;
use std::thread::Thread;

/// Delivers a record to the test that owns it.
pub(crate) fn submit(record: &impl RawRecord, parent: &ParentSpan) {
    let submitted = LOCAL.try_with(|local| match local.writer.try_borrow_mut() {
        Ok(mut writer) => {
            let is_current = matches!(parent, ParentSpan::Current);
            if !(is_current && local.is_route_fresh.get() && writer.is_up_to_date()) {
                if !registry::anyone_wants(record.level()) {
                    return;
                }
                let Some(thread) = current_thread::try_get() else {
                    // The thread is ending, so a route cached in its thread-local would never be
                    // dropped.
                    return submit_once(record, parent, &Local::default(), None);
                };
                writer.set_route(local.route(parent, Some(thread)));
                local.is_route_fresh.set(is_current);
            }
            writer.write(record);
        }
        // A `Display` is logging while its own record is being formatted.
        Err(_) => submit_once(record, parent, local, current_thread::try_get()),
    });
    if submitted.is_err() {
        // `LOCAL` has been destroyed, so another thread-local's destructor is logging. The record
        // gets no thread, because `thread::current` may panic this late.
        submit_once(record, parent, &Local::default(), None);
    }
}

/// Delivers a record without using or changing the thread's cached route.
#[cold]
fn submit_once(
    record: &impl RawRecord,
    parent: &ParentSpan,
    local: &Local,
    thread: Option<Thread>,
) {
    let mut writer = Writer::default();
    writer.set_route(local.route(parent, thread));
    writer.write(record);
}

/// Whether `tracing` should build an event. On a thread that is not bound to a test, it should if
/// anyone wants the level, because the event's parent span may belong to any test.
pub(crate) fn may_be_wanted(level: Level, target: &str, callsite: &dyn Fn() -> Callsite) -> bool {
    registry::anyone_wants(level)
        && bound_owner().is_none_or(|owner| {
            !owner.is_running() || is_wanted_by(&owner, level, target, callsite)
        })
}

/// Answers `log_enabled!` and similar macros. Code may branch on the answer, so inside a test only
/// that test's captures decide it.
pub(crate) fn is_captured(level: Level, target: &str) -> bool {
    if !registry::anyone_wants(level) {
        return false;
    }
    let route = route_here();
    let is_captured = match &route.owner {
        Some(owner) => owner.captures(level, target),
        None => Settings::get().wants(level, target),
    };
    if !is_captured {
        route.note_unread(level, Some(target));
        if let (Some(owner), Some(true)) = (&route.owner, Settings::get().shows(level, target)) {
            owner.state().note_refused_query(level, target);
        }
    }
    is_captured
}

/// Notes that this thread may have logged a record that never reaches us, in case another running
/// test would have captured it. A `target` of `None` stands for any target.
pub(crate) fn note_unread(level: Level, target: Option<&str>) {
    route_here().note_unread(level, target);
}

fn route_here() -> Route {
    with_local(|local| local.route(&ParentSpan::Current, None))
}
