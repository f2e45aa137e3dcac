//! An isolated test repeats each change to its journal for its parent, since a crash gives no
//! warning. A process has at most one such test.
//!
//! The functions take the test's locked state, so that the changes keep their order.

use crate::config::Rule;
use crate::logs::data::{SpanRecord, thread_label};
use crate::logs::matcher::Matcher;
use crate::logs::store::{Callsite, Entry, Journal, Mark, Owner, State};
use crate::report::CaseEvent;
use crate::sys::lock;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, UNIX_EPOCH};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Update<'a> {
    /// When the journal began, since the epoch.
    Started(Duration),
    Callsite(Callsite),
    /// The thread and the spans of the context with this index.
    Context(u32, String, String),
    /// With whether a capture has taken it, and the strictest rule that covers it.
    Entry(Entry<'a>, bool, Option<Rule>),
    Marked(Vec<u32>, Mark),
    Phase(&'a str),
    Case(CaseEvent),
    /// A record did not fit in `CAPTURE_MAX_BYTES`.
    OverLimit,
}

impl Update<'_> {
    /// What it counts towards `CAPTURE_MAX_BYTES`.
    pub(crate) fn cost(&self) -> usize {
        match self {
            Self::Entry(entry, true, _) => Journal::cost(entry.text, &entry.fields),
            Self::OverLimit => usize::MAX,
            _ => 0,
        }
    }
}

/// The way to the parent. What has been sent must survive the death of this process.
pub(crate) trait Transport: Send {
    fn send(&mut self, update: &Update<'_>);
}

struct Mirror {
    transport: Box<dyn Transport>,
    callsites_sent: usize,
    /// For each context, [`SPAN_EDITS`] when it was last sent.
    contexts_sent: Vec<u64>,
}

static MIRROR: Mutex<Option<Mirror>> = Mutex::new(None);
static SPAN_EDITS: AtomicU64 = AtomicU64::new(0);

pub(crate) fn start(state: &State, mut transport: Box<dyn Transport>) {
    let started = state.journal.started_at.duration_since(UNIX_EPOCH);
    transport.send(&Update::Started(started.unwrap_or_default()));
    *lock(&MIRROR) = Some(Mirror {
        transport,
        callsites_sent: 0,
        contexts_sent: Vec::new(),
    });
}

/// A span has got a field, so the contexts that were sent may be out of date.
pub(crate) fn note_span_edit() {
    SPAN_EDITS.fetch_add(1, Relaxed);
}

pub(crate) fn send(owner: &Owner, _locked: &State, update: &Update<'_>) {
    if owner.is_mirrored
        && let Some(mirror) = &mut *lock(&MIRROR)
    {
        mirror.transport.send(update);
    }
}

/// Sends the newest record. Returns the matchers that may excuse it.
pub(super) fn record(state: &State, index: u32, is_captured: bool) -> Vec<Matcher> {
    let (mut strictest, mut allowed) = (None, Vec::new());
    for view in &state.live {
        if let Some(rule) = view.options.rule
            && view.case.captured.last() == Some(&index)
            && rule.is_broken_by(state.journal.callsite_of(index).level, false)
        {
            strictest = Some(rule.or_stricter(strictest));
        }
    }
    if let Some(Rule::FailOn(_)) = strictest {
        allowed.extend(state.live.iter().flat_map(|view| view.allowed()).cloned());
    }
    if let Some(mirror) = &mut *lock(&MIRROR) {
        let entry = state.journal.entry(index);
        mirror.send_what_it_refers_to(state, &entry);
        let update = Update::Entry(entry, is_captured, strictest);
        mirror.transport.send(&update);
    }
    allowed
}

impl Mirror {
    fn send_what_it_refers_to(&mut self, state: &State, entry: &Entry<'_>) {
        if entry.callsite as usize == self.callsites_sent {
            let callsite = state.journal.callsites()[self.callsites_sent].clone();
            self.transport.send(&Update::Callsite(callsite));
            self.callsites_sent += 1;
        }
        let (index, edits) = (entry.context as usize, SPAN_EDITS.load(Relaxed));
        if index == self.contexts_sent.len() {
            self.contexts_sent.push(edits);
        } else if std::mem::replace(&mut self.contexts_sent[index], edits) == edits {
            return;
        }
        let context = &state.journal.contexts[index];
        let thread = thread_label(context.thread.as_ref());
        let update = Update::Context(entry.context, thread, SpanRecord::labels(&context.spans()));
        self.transport.send(&update);
    }
}
