//! One capture's part of the journal.

use super::checks::PassedChecks;
use super::filter_stack::FilterStack;
use super::listing::Phases;
use super::missed::Missed;
use super::span_node::SpanNode;
use crate::config::filter::Filter;
use crate::config::{DisplayMode, Rule, Template};
use crate::logs::matcher::Matcher;
use crate::report::CaseWindow;
use log::LevelFilter;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

pub(crate) type ViewId = u64;

/// How far a search has come, so that polling with the same matcher reads each record once.
pub(crate) struct CachedSearch {
    pub(crate) matcher: Matcher,
    /// A position in [`View::captured`].
    pub(crate) searched: usize,
    pub(crate) matches: Vec<u32>,
    /// How many of `matches` have been marked as expected.
    pub(crate) expected: usize,
    /// How many of `matches` `count` or `find` has given to the test.
    pub(crate) answered: usize,
}

impl CachedSearch {
    pub(crate) fn new(matcher: Matcher, searched: usize) -> Self {
        Self {
            matcher,
            searched,
            matches: Vec::new(),
            expected: 0,
            answered: 0,
        }
    }
}

pub(crate) struct View {
    pub(crate) id: ViewId,
    pub(crate) filters: FilterStack,
    pub(crate) rule: Option<Rule>,
    /// The rule is from `CAPTURE_FAIL_ON`, so the test did not claim that it can fail.
    pub(crate) is_rule_from_variable: bool,
    pub(crate) display: DisplayMode,
    pub(crate) format: Option<Arc<Template>>,
    pub(crate) started: Instant,
    /// The journal's entries from its start to its end.
    pub(crate) lifetime: Range<u32>,
    pub(crate) cases: CaseWindow,
    /// The entries that its filter took.
    pub(crate) captured: Vec<u32>,
    /// How many of those `take` and `clear` have hidden, and when.
    pub(crate) hidden: usize,
    pub(crate) cleared: Instant,
    /// How many of those the rule has judged, as part of a case that is over.
    pub(crate) judged: usize,
    pub(crate) spans: Vec<Arc<SpanNode>>,
    pub(crate) phases: Phases,
    pub(crate) allowed: Vec<Matcher>,
    /// How many of those are options, which outlast a case.
    pub(crate) always_allowed: usize,
    pub(crate) searches: Vec<CachedSearch>,
    pub(crate) passed: PassedChecks,
    pub(crate) missed: Missed,
    /// The workers whose records have failed it.
    pub(crate) failed_by: Vec<u64>,
    /// Its targets that the compiler has checked.
    pub(crate) checked_targets: Vec<String>,
    /// What other code set `log::max_level` to, if that kept records from us.
    pub(crate) lowered_to: Option<LevelFilter>,
}

impl View {
    pub(crate) fn new(filter: Filter, display: DisplayMode, format: Option<Arc<Template>>) -> Self {
        let started = Instant::now();
        Self {
            id: 0,
            filters: FilterStack::new(filter),
            rule: None,
            is_rule_from_variable: false,
            display,
            format,
            started,
            lifetime: 0..0,
            cases: CaseWindow::default(),
            captured: Vec::with_capacity(128),
            hidden: 0,
            cleared: started,
            judged: 0,
            spans: Vec::new(),
            phases: Phases::default(),
            allowed: Vec::new(),
            always_allowed: 0,
            searches: Vec::new(),
            passed: PassedChecks::default(),
            missed: Missed::default(),
            failed_by: Vec::new(),
            checked_targets: Vec::new(),
            lowered_to: None,
        }
    }

    pub(crate) fn visible(&self) -> &[u32] {
        &self.captured[self.hidden..]
    }

    pub(crate) fn hide_all(&mut self) {
        self.hidden = self.captured.len();
        self.cleared = Instant::now();
        self.missed.diverted_before_clear = self.missed.diverted.len();
        self.searches.clear();
        self.filters.forget_history();
    }

    /// Whether it has anything to be judged by when it ends.
    pub(crate) fn has_expectations(&self) -> bool {
        self.rule.is_some() || !self.allowed.is_empty() || !self.passed.upper_bounds.is_empty()
    }

    /// Takes an entry back, as if it had never been captured.
    pub(crate) fn withdraw(&mut self, index: u32) {
        if let Ok(position) = self.captured.binary_search(&index) {
            self.captured.remove(position);
            self.hidden -= usize::from(position < self.hidden);
            self.judged -= usize::from(position < self.judged);
            self.searches.clear();
        }
    }
}
