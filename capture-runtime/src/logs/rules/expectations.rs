//! What a capture's rule and checks ask of the records that it did not see.

use super::{allowed, is_broken_by_statement};
use crate::config::Rule;
use crate::config::filter::Filter;
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing::{Recipient, Sharing, Worker};
use crate::logs::store::{State, Statement, UpperBound, View};
use log::Level;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// A record on another thread that would have failed the test.
pub(super) struct Suspect {
    pub(super) worker: Arc<Worker>,
    /// `None` if it could not be read.
    pub(super) record: Option<Record>,
    recipient: Option<Recipient>,
}

impl Suspect {
    pub(super) fn is_cleared(&self) -> bool {
        self.worker.sharing() == Sharing::Private
            || self
                .recipient
                .as_ref()
                .is_some_and(Recipient::has_expected_it)
    }
}

pub(super) struct Expectations {
    tag: u64,
    lifetime: Range<Instant>,
    filters: Vec<Filter>,
    rule: Option<Rule>,
    /// Empty unless the rule can be excused.
    allowed: Vec<Matcher>,
    upper_bounds: Vec<UpperBound>,
}

impl Expectations {
    pub(super) fn of(tag: u64, state: &State, view: &View) -> Self {
        let mut allowed = allowed(state, view);
        allowed.retain(|matcher| matcher.has_no_closure() && view.rule != Some(Rule::NoLogs));
        Self {
            tag,
            lifetime: view.started..Instant::now(),
            filters: view.filters.ever().cloned().collect(),
            rule: view.rule,
            allowed: allowed.into_iter().cloned().collect(),
            upper_bounds: view.passed.upper_bounds.clone(),
        }
    }

    fn captures(&self, level: Level, target: &str) -> bool {
        self.filters
            .iter()
            .any(|filter| filter.accepts(level, target))
    }

    pub(super) fn may_fail_on(&self, statement: &Statement) -> bool {
        let Statement { level, target, .. } = *statement;
        let allowed: Vec<&Matcher> = self.allowed.iter().collect();
        let breaks_rule = |rule| is_broken_by_statement(rule, &allowed, statement);
        let breaks_check = |bound: &UpperBound| bound.matcher.admits_statement(level, target);
        self.captures(level, target)
            && (self.rule.is_some_and(breaks_rule) || self.upper_bounds.iter().any(breaks_check))
    }

    /// Adds what `worker` logged that the test did not get, and would have failed on.
    pub(super) fn add_suspects(&self, worker: &Arc<Worker>, suspects: &mut Vec<Suspect>) {
        let mut search = |matcher: &Matcher, during: &Range<Instant>, excuses: &[Matcher]| {
            let admits = |tag, level, target: &str, message: &str| {
                tag != Some(self.tag)
                    && self.captures(level, target)
                    && matcher.admits(level, target, message)
            };
            let fails = |record: &Record| {
                matcher.matches(record) && !excuses.iter().any(|excuse| excuse.matches(record))
            };
            let mut add = |record, recipient| {
                suspects.push(Suspect {
                    worker: Arc::clone(worker),
                    record,
                    recipient,
                })
            };
            for (record, recipient) in worker.find(during, 1, &admits, &fails) {
                add(Some(record), recipient);
            }
            let may_fail = |level: Level| {
                matcher.accepts_level(level)
                    && self
                        .filters
                        .iter()
                        .any(|filter| level <= filter.most_verbose())
            };
            if worker.unread_levels(during).into_iter().any(may_fail) {
                add(None, None);
            }
        };
        if let Some(rule) = self.rule {
            let severe = Matcher::any().at_least(rule.threshold());
            search(&severe, &self.lifetime, &self.allowed);
        }
        for bound in &self.upper_bounds {
            search(&bound.matcher, &bound.during, &[]);
        }
    }
}
