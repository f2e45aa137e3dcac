//! Whether a test that passed among others deserved to.
//!
//! What might speak against it is gathered when it ends. Whether it does is known only after the
//! run, when it is clear which threads were shared.

use super::{LAYER_HELP, allowed, is_broken_by_statement};
use crate::config::Rule;
use crate::config::filter::Filter;
use crate::logs::data::Record;
use crate::logs::facades;
use crate::logs::matcher::Matcher;
use crate::logs::routing::{SHARED_POOL_HELP, Sharing, Worker, registry, workers};
use crate::logs::store::{State, Statement, View, ViewRef};
use crate::report::console;
use crate::sys::{self, lock};
use std::ops::Range;
use std::sync::{Arc, Mutex, Once};
use std::time::{Instant, SystemTime};

pub(crate) enum Doubt {
    /// A record that may be the test's would have failed it. It is `None` if it could not be read.
    Unchecked(Option<Box<Record>>),
    /// A check passed because of a record that may be another test's.
    ReliedOn,
    /// This may have run under a subscriber of the test's own.
    Statement(String),
}

#[derive(Default)]
pub(crate) struct Doubts {
    /// Each holds if its thread turns out to be shared.
    by_thread: Vec<(Arc<Worker>, Doubt)>,
    /// Set if the test has made a subscriber, with how many of the statements that ran count.
    own_subscriber: Option<(Expectations, usize)>,
}

/// What a capture's rule and checks ask of the records that it did not see.
struct Expectations {
    filters: Vec<Filter>,
    rule: Option<Rule>,
    allowed: Vec<Matcher>,
    upper_bounds: Vec<(Matcher, Range<Instant>)>,
}

impl Expectations {
    fn of(state: &State, view: &View) -> Self {
        Self {
            filters: view.filters.ever().cloned().collect(),
            rule: view.rule,
            allowed: allowed(state, view)
                .into_iter()
                .filter(|matcher| matcher.has_no_closure())
                .cloned()
                .collect(),
            upper_bounds: view
                .passed
                .upper_bounds
                .iter()
                .map(|bound| (bound.matcher.clone(), bound.during.clone()))
                .collect(),
        }
    }

    fn captures(&self, level: log::Level, target: &str) -> bool {
        self.filters
            .iter()
            .any(|filter| filter.accepts(level, target))
    }

    fn may_fail_on(&self, statement: &Statement) -> bool {
        let Statement { level, target, .. } = *statement;
        let allowed: Vec<&Matcher> = self.allowed.iter().collect();
        let breaks_rule = self
            .rule
            .is_some_and(|rule| is_broken_by_statement(rule, &allowed, statement));
        let breaks_check = self
            .upper_bounds
            .iter()
            .any(|(matcher, _)| matcher.admits_statement(level, target));
        self.captures(level, target) && (breaks_rule || breaks_check)
    }

    /// What `worker` logged that the test with this tag did not get, and would have failed on.
    fn doubt_about(&self, worker: &Worker, tag: u64, lifetime: &Range<Instant>) -> Option<Doubt> {
        let search = |matcher: &Matcher, during: &Range<Instant>, excuses: &[Matcher]| {
            let admits = |owner, level, target: &str, message: &str| {
                owner != Some(tag)
                    && self.captures(level, target)
                    && matcher.admits(level, target, message)
            };
            let fails = |record: &Record| {
                matcher.matches(record) && !excuses.iter().any(|excuse| excuse.matches(record))
            };
            if let Some(record) = worker.find(during, 1, &admits, &fails).pop() {
                return Some(Doubt::Unchecked(Some(Box::new(record))));
            }
            let is_captured = |level| {
                self.filters
                    .iter()
                    .any(|filter| level <= filter.most_verbose())
            };
            let mut unread = worker.unread_levels(during).into_iter();
            unread
                .any(|level| matcher.accepts_level(level) && is_captured(level))
                .then_some(Doubt::Unchecked(None))
        };
        let by_rule = self.rule.and_then(|rule| {
            let excuses = if rule == Rule::NoLogs {
                &[]
            } else {
                self.allowed.as_slice()
            };
            search(
                &Matcher::any().at_least(rule.threshold()),
                lifetime,
                excuses,
            )
        });
        by_rule.or_else(|| {
            self.upper_bounds
                .iter()
                .find_map(|(matcher, during)| search(matcher, during, &[]))
        })
    }
}

impl Doubts {
    /// `is_alone` says that the test had the process to itself.
    pub(in crate::logs) fn gather(capture: &ViewRef, is_alone: bool) -> Self {
        let mut doubts = Self::default();
        let state = capture.owner().state();
        let view = state.view(capture.id());
        for worker in view
            .passed
            .relied_on
            .iter()
            .filter_map(|id| workers::by_id(*id))
        {
            doubts.by_thread.push((worker, Doubt::ReliedOn));
        }
        if view.rule.is_none() && view.passed.upper_bounds.is_empty() {
            return doubts;
        }
        let (all_workers, own_subscriber) = (workers::all(), state.own_subscriber);
        if all_workers.is_empty() && own_subscriber.is_none() {
            return doubts;
        }
        let (expectations, lifetime) =
            (Expectations::of(&state, view), view.started..Instant::now());
        drop(state);

        for worker in all_workers
            .into_iter()
            .filter(|worker| worker.sharing() != Sharing::Private)
        {
            if let Some(doubt) = expectations.doubt_about(&worker, capture.owner().tag, &lifetime) {
                let position = doubts
                    .by_thread
                    .partition_point(|(_, known)| known.rank() <= doubt.rank());
                doubts.by_thread.insert(position, (worker, doubt));
            }
        }
        // Alone, each later statement first ran in this test, where we saw who took its event.
        doubts.own_subscriber = own_subscriber
            .map(|earlier| (expectations, if is_alone { earlier } else { usize::MAX }));
        doubts
    }

    /// Drops those about threads that have ended with their own test. Returns whether any is left.
    pub(crate) fn keep_open(&mut self) -> bool {
        self.by_thread
            .retain(|(worker, _)| worker.sharing() != Sharing::Private);
        !self.by_thread.is_empty() || self.own_subscriber.is_some()
    }

    /// After the run: the weightiest doubt that still holds.
    pub(crate) fn settle(mut self) -> Option<Doubt> {
        let threads: Vec<&Worker> = self.by_thread.iter().map(|(worker, _)| &**worker).collect();
        workers::wait_for_ending(&threads);
        self.keep_open();
        let by_statement = self.by_statement();
        match self.by_thread.into_iter().next() {
            Some((_, doubt @ Doubt::Unchecked(_))) => Some(doubt),
            weaker => by_statement.or(weaker.map(|(_, doubt)| doubt)),
        }
    }

    fn by_statement(&mut self) -> Option<Doubt> {
        let (expectations, count) = self.own_subscriber.take()?;
        let mut statements = facades::statements_run().into_iter().take(count);
        let statement = statements.find(|statement| expectations.may_fail_on(statement))?;
        Some(Doubt::Statement(statement.to_string()))
    }

    /// For a test that is not to run twice. What is not yet certain waits for the end of the run.
    pub(crate) fn warn(mut self, test: &str) {
        static UNDECIDED: Mutex<Vec<(String, Doubts)>> = Mutex::new(Vec::new());
        static HOOKED: Once = Once::new();

        // Only a second run could tell whether other tests had a part in that.
        self.by_thread.retain(|(worker, doubt)| {
            !matches!(doubt, Doubt::ReliedOn) || !worker.other_tests().is_empty()
        });
        let certain = self
            .by_thread
            .iter()
            .position(|(worker, _)| worker.sharing() == Sharing::PossiblyShared);
        let certain = certain.map(|position| self.by_thread.swap_remove(position).1);
        if let Some(doubt) = certain.or_else(|| self.by_statement()) {
            return doubt.warn(test);
        }
        if self.keep_open() && !registry::is_claimed() {
            let mut undecided = lock(&UNDECIDED);
            undecided.retain_mut(|(_, doubts)| doubts.keep_open());
            undecided.push((test.to_owned(), self));
            HOOKED.call_once(|| {
                sys::after_run(|| {
                    for (test, doubts) in std::mem::take(&mut *lock(&UNDECIDED)) {
                        if let Some(doubt) = doubts.settle() {
                            doubt.warn(&test);
                        }
                    }
                });
            });
        }
    }
}

impl Doubt {
    /// The lowest is the one to tell of.
    fn rank(&self) -> (u8, Option<SystemTime>) {
        match self {
            Self::Unchecked(Some(record)) => (0, Some(record.time())),
            Self::Unchecked(None) => (1, None),
            Self::ReliedOn | Self::Statement(_) => (2, None),
        }
    }

    /// As the rest of a sentence that starts with the test.
    pub(crate) fn describe(&self) -> String {
        const UNCHECKED: &str = "could not check a record from a thread that tests may share";
        match self {
            Self::Unchecked(Some(record)) => {
                format!(
                    "{UNCHECKED}, and would have failed on it:\n    {}",
                    record.to_line().quoted()
                )
            }
            Self::Unchecked(None) => format!("{UNCHECKED}, and might have failed on it"),
            Self::ReliedOn => {
                "passed a check because of a record from a thread that tests may share".to_owned()
            }
            Self::Statement(statement) => {
                format!(
                    "made a subscriber of its own, which may have taken an event that \
                     would fail it:\n    {statement}"
                )
            }
        }
    }

    pub(crate) fn help(&self) -> &'static str {
        if let Self::Statement(_) = self {
            LAYER_HELP
        } else {
            SHARED_POOL_HELP
        }
    }

    fn warn(&self, test: &str) {
        console::warn(&format!(
            "test `{test}` {}\n{}",
            self.describe(),
            self.help()
        ));
    }
}
