//! One capture's part of the journal.

use super::filter_stack::FilterStack;
use super::listing::Phases;
use super::missed::{Missed, note_span};
use super::search_cache::SearchCache;
use super::span_list::SpanList;
use crate::config::filter::Filter;
use crate::config::{DisplayMode, Rule, Template};
use crate::logs::data::SpanMetadata;
use crate::logs::matcher::{Matcher, SpanMatcher};
use crate::report::CaseWindow;
use log::Level;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// How many [`PassedAtMostCheck`]s a capture remembers separately. Any further ones are merged into
/// one check that matches every record.
const MAX_REMEMBERED_CHECKS: usize = 64;

pub(crate) type ViewId = u64;

/// What a capture was started with, besides its filter.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) rule: Option<Rule>,
    pub(crate) allowed: Vec<Matcher>,
    pub(crate) display: DisplayMode,
    /// Whether a failed test's report lists the records, so that a failed check need not.
    pub(crate) has_section: bool,
    pub(crate) format: Option<Arc<Template>>,
    /// The targets that the compiler has checked, which need no warning about their spelling.
    pub(crate) checked_targets: Vec<String>,
}

/// What a capture holds for one run of the test body. If the body runs many times, as in a property
/// test, each run gets a new `Case`.
#[derive(Default)]
pub(crate) struct Case {
    /// The journal indices of the records that the filter accepted.
    pub(crate) captured: Vec<u32>,
    /// How many records at the start of `captured` have been hidden by `take` or `clear`.
    pub(crate) hidden: usize,
    pub(in crate::logs) spans: SpanList,
    pub(crate) allowed: Vec<Matcher>,
    /// The matcher of each passed check that no span matches, with the indices of the spans that it
    /// looked at. It has no closure.
    pub(crate) negative_span_checks: Vec<(SpanMatcher, Range<u32>)>,
}

/// A check that has passed, and that one more matching record would have failed.
#[derive(Clone)]
pub(crate) struct PassedAtMostCheck {
    /// The check's matcher without its closures, so that it can be used and dropped under a lock.
    pub(crate) matcher: Matcher,
    pub(crate) during: Range<Instant>,
    pub(crate) had_closure: bool,
    /// Whether the check asserted that no record matches at all.
    pub(crate) is_negative: bool,
}

/// The state of one capture: its filter, its options, and which of its test's records it has.
pub(crate) struct View {
    pub(crate) id: ViewId,
    pub(crate) options: Options,
    pub(crate) filters: FilterStack,
    pub(crate) started: Instant,
    /// The time of the last `clear` or `take`, or else of the start.
    pub(crate) cleared: Instant,
    /// The journal indices from the capture's start to its end.
    pub(crate) lifetime: Range<u32>,
    /// The part of `lifetime` that a report shows, if the body runs many cases.
    pub(crate) window: CaseWindow,
    pub(crate) phases: Phases,
    pub(crate) case: Case,
    pub(in crate::logs) searches: SearchCache,
    pub(crate) at_most_checks: Vec<PassedAtMostCheck>,
    pub(crate) missed: Missed,
}

impl View {
    pub(crate) fn new(filter: Filter, options: Options) -> Box<Self> {
        let started = Instant::now();
        Box::new(Self {
            id: 0,
            options,
            filters: FilterStack::new(filter),
            started,
            cleared: started,
            lifetime: 0..0,
            window: CaseWindow::default(),
            phases: Phases::default(),
            case: Case::default(),
            searches: SearchCache::default(),
            at_most_checks: Vec::new(),
            missed: Missed::default(),
        })
    }

    pub(crate) fn visible(&self) -> &[u32] {
        &self.case.captured[self.case.hidden..]
    }

    pub(crate) fn allowed(&self) -> impl Iterator<Item = &Matcher> {
        self.options.allowed.iter().chain(&self.case.allowed)
    }

    /// Whether the capture has a `fail_on` that covers this level.
    pub(crate) fn fails_on(&self, level: Level) -> bool {
        matches!(self.options.rule, Some(rule) if rule != Rule::NoLogs && level <= rule.threshold())
    }

    pub(crate) fn has_something_to_judge(&self) -> bool {
        self.options.rule.is_some()
            || !self.at_most_checks.is_empty()
            || !self.case.negative_span_checks.is_empty()
            || self.allowed().next().is_some()
    }

    pub(crate) fn hide_all(&mut self) {
        self.case.hidden = self.case.captured.len();
        self.case.spans.hide_closed();
        self.searches = SearchCache::default();
        self.cleared = Instant::now();
        self.missed.diverted_before_clear = self.missed.diverted.len();
        self.filters.forget_history();
    }

    pub(in crate::logs) fn note_disabled_span(&mut self, span: &'static dyn SpanMetadata) {
        note_span(&mut self.missed.disabled_spans, span);
        if self.filters.accepts(span.level(), span.target()) {
            self.missed.first_wanted_and_disabled.get_or_insert(span);
        }
    }

    /// Removes a record from the capture, as if it had never been captured.
    pub(crate) fn withdraw(&mut self, index: u32) {
        if let Ok(position) = self.case.captured.binary_search(&index) {
            self.case.captured.remove(position);
            self.case.hidden -= usize::from(position < self.case.hidden);
            self.searches = SearchCache::default();
        }
    }

    pub(crate) fn add_negative_span_check(&mut self, matcher: &SpanMatcher) {
        let (spans, checks) = (&self.case.spans, &mut self.case.negative_span_checks);
        let end = spans.all.len() as u32;
        let (matcher, start) = match matcher.has_no_closure() {
            true => (
                matcher.clone(),
                spans.visible.first().copied().unwrap_or(end),
            ),
            false => (matcher.name_only(), end),
        };
        if let Some((_, known)) = checks
            .iter_mut()
            .find(|(known, _)| known.always_agrees_with(&matcher))
        {
            known.end = end;
        } else if checks.len() < MAX_REMEMBERED_CHECKS {
            checks.push((matcher, start..end));
        }
    }

    /// Remembers a check that has looked at the records from `since` until now.
    pub(crate) fn add_at_most_check(&mut self, whole: &Matcher, since: Instant, is_negative: bool) {
        let (mut matcher, had_closure) = (whole.without_closures(), !whole.has_no_closure());
        if self.at_most_checks.len() >= MAX_REMEMBERED_CHECKS {
            matcher = Matcher::any();
        }
        let (checks, during) = (&mut self.at_most_checks, since..Instant::now());
        match checks
            .iter_mut()
            .find(|known| known.matcher.always_agrees_with(&matcher))
        {
            Some(known) => {
                known.during = known.during.start.min(since)..during.end;
                known.is_negative |= is_negative;
                known.had_closure &= had_closure;
            }
            None => checks.push(PassedAtMostCheck {
                matcher,
                during,
                had_closure,
                is_negative,
            }),
        }
    }
}
