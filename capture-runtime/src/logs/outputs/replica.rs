//! The records of an isolated test, as its parent process sees them.

use super::mirror::Update;
use crate::config::Rule;
use crate::logs::store::{Context, Journal, Listing, Phases};
use crate::report::CaseWindow;
use std::time::UNIX_EPOCH;

/// The parent's copy of an isolated child's journal, built from the [`Update`]s that it sent.
#[derive(Default)]
pub(crate) struct Replica {
    journal: Journal,
    phases: Phases,
    cases: CaseWindow,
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
            Update::Callsite(callsite) => self.journal.add_callsite(callsite),
            Update::Context(thread, spans) => self.journal.contexts.push(Context {
                labels: Some(Box::new((thread, spans))),
                ..Context::default()
            }),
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

    pub(crate) fn listing(&self) -> Listing<'_> {
        Listing {
            journal: &self.journal,
            phases: &self.phases,
            entries: self.cases.part_of(0..self.journal.len() as usize),
        }
    }
}
