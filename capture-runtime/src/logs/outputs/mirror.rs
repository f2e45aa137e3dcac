//! An isolated test sends each change of its journal to its parent process at once, so that a crash
//! loses nothing. A process has at most one such test.
//!
//! The functions take the test's locked state, so that the changes keep their order.

use crate::config::Rule;
use crate::logs::data::thread_label;
use crate::logs::matcher::Matcher;
use crate::logs::store::{Callsite, Entry, Journal, Owner, RecordStatus, State};
use crate::report::CaseEvent;
use crate::sys::lock;
use std::sync::Mutex;
use std::time::{Duration, UNIX_EPOCH};

/// One change to an isolated test's journal, as it is sent to the parent process.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Update<'a> {
    /// The time at which the journal began, since the Unix epoch.
    Started(Duration),
    Callsite(Callsite),
    /// A new entry for the journal's `contexts`: the thread's name and the enclosing spans, as
    /// text.
    Context(String, String),
    /// A record, whether a capture accepted it, and the strictest rule that covers it.
    Entry(Entry<'a>, bool, Option<Rule>),
    Status(Vec<u32>, RecordStatus),
    Phase(&'a str),
    Case(CaseEvent),
    /// A record did not fit in `CAPTURE_MAX_BYTES`.
    OverLimit,
}

impl Update<'_> {
    /// The bytes that the update counts towards `CAPTURE_MAX_BYTES`.
    pub(crate) fn cost(&self) -> usize {
        match self {
            Self::Entry(entry, true, _) => Journal::cost(entry.text, &entry.fields),
            Self::OverLimit => usize::MAX,
            _ => 0,
        }
    }
}

/// The channel to the parent process. What has been sent must survive the death of this process.
pub(crate) trait Transport: Send {
    fn send(&mut self, update: &Update<'_>);
}

struct Mirror {
    transport: Box<dyn Transport>,
    callsites_sent: usize,
    contexts_sent: usize,
}

static MIRROR: Mutex<Option<Mirror>> = Mutex::new(None);

pub(crate) fn start(state: &State, mut transport: Box<dyn Transport>) {
    let started = state.journal.started_at.duration_since(UNIX_EPOCH);
    transport.send(&Update::Started(started.unwrap_or_default()));
    *lock(&MIRROR) = Some(Mirror {
        transport,
        callsites_sent: 0,
        contexts_sent: 0,
    });
}

pub(crate) fn send(owner: &Owner, _locked: &State, update: &Update<'_>) {
    if owner.is_mirrored
        && let Some(mirror) = &mut *lock(&MIRROR)
    {
        mirror.transport.send(update);
    }
}

/// Sends the newest record. Returns the `allow` matchers that may excuse it from `fail_on`.
pub(super) fn record(state: &State, index: u32, is_captured: bool) -> Vec<Matcher> {
    let (mut strictest, mut allowed) = (None, Vec::new());
    for view in &state.live {
        if let Some(rule) = view.options.rule
            && view.case.captured.last() == Some(&index)
            && rule.covers(state.journal.text_of(index))
        {
            strictest = Some(rule.or_stricter(strictest));
        }
    }
    if strictest.is_some_and(|rule| rule != Rule::NoLogs) {
        allowed.extend(state.live.iter().flat_map(|view| view.allowed()).cloned());
    }
    if let Some(mirror) = &mut *lock(&MIRROR) {
        let entry = state.journal.entry(index);
        mirror.send_callsite_and_context(state, &entry);
        let update = Update::Entry(entry, is_captured, strictest);
        mirror.transport.send(&update);
    }
    allowed
}

impl Mirror {
    /// Sends the record's callsite and context, if the parent does not have them yet.
    fn send_callsite_and_context(&mut self, state: &State, entry: &Entry<'_>) {
        if entry.callsite as usize == self.callsites_sent {
            let callsite = state.journal.callsites()[self.callsites_sent].clone();
            self.transport.send(&Update::Callsite(callsite));
            self.callsites_sent += 1;
        }
        if entry.context as usize == self.contexts_sent {
            let context = &state.journal.contexts[self.contexts_sent];
            let update = Update::Context(thread_label(context.thread.as_ref()), context.path());
            self.transport.send(&update);
            self.contexts_sent += 1;
        }
    }
}
