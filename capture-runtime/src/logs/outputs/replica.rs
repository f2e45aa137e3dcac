//! The records of an isolated test, as its parent process sees them.

use super::mirror::{NewSpan, Update};
use crate::config::Rule;
use crate::logs::data::{Fields, SpanMetadata, SpanValues, Value, span_edits};
use crate::logs::id_map::IdMap;
use crate::logs::store::{Context, Journal, Listing, Phases, SpanList, SpanNode};
use crate::report::CaseWindow;
use log::Level;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

/// The parent's copy of an isolated child's journal, built from the [`Update`]s that it sent.
#[derive(Default)]
pub(crate) struct Replica {
    journal: Journal,
    phases: Phases,
    cases: CaseWindow,
    /// Every span that the child has sent, by the id that it has there.
    spans: IdMap<u64, Arc<SpanNode>>,
    captured_spans: SpanList,
    span_callsites: Vec<&'static SpanCallsite>,
    /// The index of each record that `assert_no_logs` or `fail_on` covers, with that rule.
    pub(in crate::logs) ruled: Vec<(u32, Rule)>,
    /// Whether an update could not be decoded, so that it and all later ones are missing.
    pub(crate) is_damaged: bool,
}

impl Replica {
    pub(crate) fn apply(&mut self, update: Update<'_>) {
        let next = self.journal.len();
        match update {
            Update::Started(since_epoch) => self.journal.started_at = UNIX_EPOCH + since_epoch,
            Update::Callsite(callsite) => _ = self.journal.callsites.add(callsite),
            Update::Context(thread, span) => self.journal.contexts.push(Context {
                span: span.and_then(|id| self.spans.get(&id).cloned()),
                span_edits: span_edits(),
                thread_label: Some(thread.into()),
                ..Context::default()
            }),
            Update::Span(span) => self.add_span(span),
            Update::SpanEdit(id, fields) => {
                if let Some(span) = self.spans.get(&id) {
                    span.edit(|values| values.edit(formatted(fields), true));
                }
            }
            Update::Entry(entry, _, rule) => {
                self.journal.push_entry(&entry);
                self.ruled.extend(rule.map(|rule| (next, rule)));
            }
            Update::Status(indices, status) => self.journal.statuses.set(&indices, status),
            Update::OverLimit => {}
            Update::Phase(name) => self.phases.begin(name, next),
            Update::Case(event) => self.cases.apply(event, next as usize),
        }
    }

    fn add_span(&mut self, span: NewSpan) {
        let callsite = SpanCallsite(span.name, span.target, span.level);
        let known = self
            .span_callsites
            .iter()
            .find(|known| ***known == callsite);
        // A span's metadata must be static, so each callsite is leaked once.
        let callsite = known.copied().unwrap_or_else(|| {
            self.span_callsites.push(Box::leak(Box::new(callsite)));
            self.span_callsites[self.span_callsites.len() - 1]
        });
        let parent = span.parent.and_then(|id| self.spans.get(&id).cloned());
        let mut node = SpanNode::new(
            callsite,
            parent,
            Some(SpanValues::new(formatted(span.fields))),
        );
        node.number = span.number;
        let node = Arc::new(node);
        if span.is_captured {
            self.captured_spans.push(&node, self.journal.len());
        }
        self.spans.insert(span.id, node);
    }

    pub(crate) fn listing(&self) -> Listing<'_> {
        Listing {
            journal: &self.journal,
            phases: &self.phases,
            spans: (!self.cases.has_cases()).then_some(&self.captured_spans),
            entries: self.cases.part_of(0..self.journal.len() as usize),
        }
    }
}

fn formatted(fields: Vec<(String, String)>) -> Fields {
    Fields::from_iter(
        fields
            .into_iter()
            .map(|(name, text)| (name, Value::Formatted(text))),
    )
}

/// The name, target and level of a child's span.
#[derive(PartialEq)]
struct SpanCallsite(String, String, Level);

impl SpanMetadata for SpanCallsite {
    fn name(&self) -> &str {
        &self.0
    }

    fn target(&self) -> &str {
        &self.1
    }

    fn level(&self) -> Level {
        self.2
    }

    /// The child sends only the fields that have a value, and no matcher runs in the parent.
    fn has_field(&self, _: &str) -> bool {
        false
    }
}
