//! An isolated test sends each change of its journal to its parent process at once, so that a crash
//! loses nothing. A process has at most one such test.
//!
//! The functions take the test's locked state, so that the changes keep their order.

use crate::config::Rule;
use crate::logs::data::{Value, thread_label, value_with_sources};
use crate::logs::id_map::IdMap;
use crate::logs::matcher::Matcher;
use crate::logs::store::{
    Callsite, Entry, Journal, MAX_SPANS_SHOWN, Owner, RecordStatus, SpanNode, State,
};
use crate::report::CaseEvent;
use crate::sys::lock;
use log::Level;
use std::sync::Mutex;
use std::time::{Duration, UNIX_EPOCH};

/// One change to an isolated test's journal, as it is sent to the parent process.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Update<'a> {
    /// The time at which the journal began, since the Unix epoch.
    Started(Duration),
    Callsite(Callsite),
    /// A new entry for the journal's `contexts`: the thread's name and the id of the innermost span.
    Context(String, Option<u64>),
    Span(NewSpan),
    /// New values for some fields of the span with this id.
    SpanEdit(u64, Vec<(String, String)>),
    /// A record, whether a capture accepted it, and the strictest rule that covers it.
    Entry(Entry<'a>, bool, Option<Rule>),
    Status(Vec<u32>, RecordStatus),
    Phase(&'a str),
    Case(CaseEvent),
    /// A record did not fit in `CAPTURE_MAX_BYTES`.
    OverLimit,
}

/// A span as it is first sent to the parent process, which needs its fields only as text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewSpan {
    pub(crate) id: u64,
    pub(crate) parent: Option<u64>,
    pub(crate) number: u64,
    pub(crate) name: String,
    pub(crate) target: String,
    pub(crate) level: Level,
    pub(crate) fields: Vec<(String, String)>,
    pub(crate) is_captured: bool,
}

impl Update<'_> {
    /// The bytes that the update counts towards `CAPTURE_MAX_BYTES`.
    pub(crate) fn cost(&self) -> usize {
        match self {
            Self::Entry(entry, true, _) => Journal::cost(entry.text, &entry.fields),
            // The parent keeps every edit, also of a span whose history the child has capped.
            Self::SpanEdit(_, fields) => fields.iter().map(|(_, text)| text.len()).sum(),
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
    /// The id of each span that the parent has, with the number of the latest edit that it has.
    spans_sent: IdMap<u64, u64>,
}

static MIRROR: Mutex<Option<Mirror>> = Mutex::new(None);

pub(crate) fn start(state: &State, mut transport: Box<dyn Transport>) {
    let started = state.journal.started_at.duration_since(UNIX_EPOCH);
    transport.send(&Update::Started(started.unwrap_or_default()));
    *lock(&MIRROR) = Some(Mirror {
        transport,
        callsites_sent: 0,
        contexts_sent: 0,
        spans_sent: IdMap::default(),
    });
}

pub(crate) fn send(owner: &Owner, _locked: &State, update: &Update<'_>) {
    if owner.is_mirrored
        && let Some(mirror) = &mut *lock(&MIRROR)
    {
        mirror.transport.send(update);
    }
}

/// Sends a captured span that has just been opened or edited.
pub(crate) fn span(owner: &Owner, _locked: &State, span: &SpanNode) {
    if owner.is_mirrored
        && let Some(mirror) = &mut *lock(&MIRROR)
    {
        mirror.send_spans(span, 1);
    }
}

/// Sends the newest record. Returns the `allow` matchers that may excuse it from `fail_on`.
pub(super) fn record(state: &State, index: u32, is_captured: bool) -> Vec<Matcher> {
    let (mut strictest, mut allowed) = (None, Vec::new());
    for view in &state.live {
        if let Some(rule) = view.options.rule
            && view.case.captured.last() == Some(&index)
            && rule.covers(state.journal.headline_of(index))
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
            // A span that is not captured is sent only when a record needs it, and so are its edits.
            if let Some(span) = &context.span {
                self.send_spans(span, MAX_SPANS_SHOWN);
            }
            let span = context.span.as_ref().map(|span| span.id);
            self.transport.send(&Update::Context(
                thread_label(context.thread.as_ref()),
                span,
            ));
            self.contexts_sent += 1;
        }
    }

    /// Sends those of a span and its ancestors that the parent lacks, and the new edits of the
    /// innermost `depth` of them.
    fn send_spans(&mut self, innermost: &SpanNode, depth: usize) {
        let is_due = |(at, span): &(usize, &SpanNode)| {
            *at < depth || !self.spans_sent.contains_key(&span.id)
        };
        let due = Vec::from_iter(innermost.ancestry().enumerate().take_while(is_due));
        for (_, span) in due.into_iter().rev() {
            let values = span.values();
            let last_edit = values.as_ref().map_or(0, |values| values.last_edit);
            let update = match (self.spans_sent.insert(span.id, last_edit), &values) {
                (None, _) => Update::Span(NewSpan {
                    id: span.id,
                    parent: span.parent.as_ref().map(|parent| parent.id),
                    number: span.number,
                    name: span.metadata.name().to_owned(),
                    target: span.metadata.target().to_owned(),
                    level: span.metadata.level(),
                    fields: values
                        .iter()
                        .flat_map(|values| &values.latest)
                        .map(as_text)
                        .collect(),
                    is_captured: span.captured_by.is_some(),
                }),
                (Some(sent), Some(values)) if sent < last_edit => Update::SpanEdit(
                    span.id,
                    values.edited_since(sent).into_iter().map(as_text).collect(),
                ),
                _ => continue,
            };
            self.transport.send(&update);
        }
    }
}

/// Returns a field's name, and what a report writes after that name and its `=`.
fn as_text(field: &(String, Value)) -> (String, String) {
    (field.0.clone(), value_with_sources(field))
}
