//! Finds the records that a test did not get, and that would have failed its rule or its checks.

use super::{excuses, is_broken_by_callsite};
use crate::config::Rule;
use crate::config::filter::Filter;
use crate::logs::data::Record;
use crate::logs::matcher::{Headline, Matcher};
use crate::logs::routing::{Recipient, Sharing, Worker};
use crate::logs::store::{EventCallsite, PassedAtMostCheck, State, View};
use log::Level;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// A record that a test did not receive and might have failed on. It was logged on `worker`, a
/// thread that tests may share.
pub(super) struct UnattributedRecord {
    pub(super) worker: Arc<Worker>,
    /// The record, or `None` if it could not be read.
    pub(super) record: Option<Record>,
    recipient: Option<Recipient>,
}

impl UnattributedRecord {
    /// Whether the record turned out not to belong to the test that missed it: its thread is not
    /// shared after all, or the test that received it expected it.
    pub(super) fn is_harmless(&self) -> bool {
        let recipient = self.recipient.as_ref();
        self.worker.sharing() == Sharing::Private || recipient.is_some_and(Recipient::has_expected)
    }
}

/// A copy of a passed test's filters, its rule, and the checks that one more record would have
/// failed. It is used to decide whether a record that the test missed would have failed it.
pub(super) struct PassConditions {
    tag: u64,
    lifetime: Range<Instant>,
    filters: Vec<Filter>,
    rule: Option<Rule>,
    excuses: Vec<Matcher>,
    at_most_checks: Vec<PassedAtMostCheck>,
}

impl PassConditions {
    pub(super) fn of(tag: u64, state: &State, view: &View) -> Self {
        Self {
            tag,
            lifetime: view.started..Instant::now(),
            filters: view.filters.ever(),
            rule: view.options.rule,
            excuses: excuses(state, view),
            at_most_checks: view.at_most_checks.clone(),
        }
    }

    fn captures(&self, level: Level, target: &str) -> bool {
        let mut filters = self.filters.iter();
        filters.any(|filter| filter.accepts(level, target))
    }

    pub(super) fn may_fail_on(&self, callsite: &EventCallsite) -> bool {
        let EventCallsite { level, target, .. } = *callsite;
        let breaks_rule = |rule| is_broken_by_callsite(rule, &self.excuses, callsite);
        let breaks_check = |check: &PassedAtMostCheck| check.matcher.admits_callsite(level, target);
        self.captures(level, target)
            && (self.rule.is_some_and(breaks_rule) || self.at_most_checks.iter().any(breaks_check))
    }

    /// Returns records from the thread `worker` that the test did not receive and might have failed
    /// on.
    pub(super) fn unattributed(&self, worker: &Arc<Worker>) -> Vec<UnattributedRecord> {
        let mut found = Vec::new();
        let mut search = |matcher: &Matcher, during: &Range<Instant>, excuses: &[Matcher]| {
            let admits = |tag, text: Headline<'_>| {
                tag != Some(self.tag) && self.captures(text.0, text.1) && matcher.admits(text)
            };
            let is_excused = |record: &Record| excuses.iter().any(|each| each.matches(record));
            let fails = |record: &Record| matcher.matches(record) && !is_excused(record);
            for (record, recipient) in worker.find(during, 1, &admits, &fails) {
                found.push((Some(record), recipient));
            }
            let is_captured = |level| self.filters.iter().any(|each| level <= each.most_verbose());
            let may_fail = |level: Level| matcher.accepts_level(level) && is_captured(level);
            if worker.unread_levels(during).into_iter().any(may_fail) {
                found.push((None, None));
            }
        };
        if let Some(rule) = self.rule {
            let severe = Matcher::any().at_least(rule.threshold());
            search(&severe, &self.lifetime, &self.excuses);
        }
        for check in &self.at_most_checks {
            search(&check.matcher.for_foreign_records(), &check.during, &[]);
        }
        let to_unattributed = |(record, recipient)| UnattributedRecord {
            worker: Arc::clone(worker),
            record,
            recipient,
        };
        found.into_iter().map(to_unattributed).collect()
    }
}
