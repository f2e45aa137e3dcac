//! One capture's part of the journal.

use super::selection::Selection;
use super::span_node::SpanNode;
use crate::config::filter::Filter;
use crate::config::{DisplayMode, Template};
use crate::logs::matcher::Matcher;
use log::{Level, LevelFilter};
use std::ops::Range;
use std::sync::Arc;

pub(crate) type ViewId = u64;

/// The rule that a record breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Offence {
    NoLogs,
    /// Unless the test expects the record.
    FailOn(Level),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    pub(crate) no_logs: bool,
    pub(crate) fail_on: Option<Level>,
    /// `fail_on` is from `CAPTURE_FAIL_ON`, so the test did not claim that it can fail.
    pub(crate) is_from_variable: bool,
}

impl Policy {
    /// The stricter of the two rules, if any is set.
    pub(crate) fn rule(self) -> Option<Offence> {
        if self.no_logs { Some(Offence::NoLogs) } else { self.fail_on.map(Offence::FailOn) }
    }

    pub(crate) fn offence(self, level: Level) -> Option<Offence> {
        self.rule().filter(|rule| !matches!(rule, Offence::FailOn(threshold) if level > *threshold))
    }
}

/// How far a search has come, so that polling with the same matcher reads each record once.
pub(crate) struct CachedSearch {
    pub(crate) matcher: Matcher,
    /// A position in [`View::taken`].
    pub(crate) searched: usize,
    pub(crate) matches: Vec<u32>,
    /// How many of `matches` have been marked as expected.
    pub(crate) expected: usize,
}

impl CachedSearch {
    pub(crate) fn new(matcher: Matcher, searched: usize) -> Self {
        Self { matcher, searched, matches: Vec::new(), expected: 0 }
    }
}

pub(crate) struct View {
    pub(crate) id: ViewId,
    pub(crate) selection: Selection,
    pub(crate) policy: Policy,
    pub(crate) display: DisplayMode,
    pub(crate) format: Option<Arc<Template>>,
    /// The journal's entries from its start to its end, which are what its report shows.
    pub(crate) lifetime: Range<u32>,
    /// The entries that it captured.
    pub(crate) taken: Vec<u32>,
    /// How many of those `take` and `clear` have hidden.
    pub(crate) hidden: usize,
    pub(crate) spans: Vec<Arc<SpanNode>>,
    /// Each with the first entry that it labels.
    pub(crate) phases: Vec<(u32, Arc<str>)>,
    pub(crate) allowed: Vec<Matcher>,
    pub(crate) searches: Vec<CachedSearch>,
    /// What other code set `log::max_level` to, if that kept records from us.
    pub(crate) lowered_to: Option<LevelFilter>,
}

impl View {
    pub(crate) fn new(
        filter: Filter,
        policy: Policy,
        display: DisplayMode,
        format: Option<Arc<Template>>,
    ) -> Self {
        Self {
            id: 0,
            selection: Selection::new(filter),
            policy,
            display,
            format,
            lifetime: 0..0,
            taken: Vec::new(),
            hidden: 0,
            spans: Vec::new(),
            phases: Vec::new(),
            allowed: Vec::new(),
            searches: Vec::new(),
            lowered_to: None,
        }
    }

    pub(crate) fn visible(&self) -> &[u32] {
        &self.taken[self.hidden..]
    }

    pub(crate) fn hide_all(&mut self) {
        self.hidden = self.taken.len();
        self.searches.clear();
        self.selection.forget_history();
    }

    pub(super) fn phase_of(&self, index: u32) -> Option<Arc<str>> {
        let later = self.phases.partition_point(|(first, _)| *first <= index);
        self.phases[..later].last().map(|(_, name)| Arc::clone(name))
    }
}
