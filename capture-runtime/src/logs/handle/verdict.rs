//! How a check passes or fails, and what is remembered of that.

use super::LogCapture;
use super::hints::Explanation;
use super::search::Search;
use crate::logs::matcher::{Matcher, Query};
use crate::logs::rules::visibility;
use crate::report::{Excerpt, LateRecheck, console, fail_check, paragraphs};
use crate::wait::CheckKind;
use std::ops::RangeInclusive;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) const HELP_BEFORE_CHECK: &str =
    "before the check, drop the value that logs it, join its thread or task, or use `wait_for`";

static HAS_UNWANTED_RECORD: AtomicBool = AtomicBool::new(false);

/// Whether a check in this process has failed on an unwanted record, rather than a missing one. The
/// flag is process-wide, so it is reliable only for a test that runs in its own process.
pub(crate) fn has_unwanted_record() -> bool {
    HAS_UNWANTED_RECORD.load(Relaxed)
}

impl LogCapture {
    /// Fails a check that found too few matches. The test's failure report later calls `passes` to
    /// repeat the check, and adds `help` if the missing records or spans have arrived by then.
    #[track_caller]
    pub(super) fn fail_with_recheck(
        &self,
        headline: &str,
        explanation: Explanation,
        check: CheckKind,
        help: &'static str,
        passes: Box<dyn Fn() -> bool>,
    ) -> ! {
        let late_recheck = LateRecheck {
            capture: self.address(),
            passes,
            help,
            guess: explanation.guess,
        };
        late_recheck.fail(paragraphs(&[headline, &explanation.facts]), check)
    }

    /// Fails a check whose search found fewer matches than `wanted`, and explains why.
    #[track_caller]
    pub(super) fn fail_on_too_few(
        &self,
        headline: &str,
        search: &Search<'_>,
        check: CheckKind,
        wanted: RangeInclusive<usize>,
    ) -> ! {
        let (capture, query) = (self.clone(), search.query.clone());
        let headline = format!("{headline}\n  wanted: {query}");
        let explanation = self.why_not_found(&query, search.matches(), check);
        let help = match (&query, check) {
            (Query::Records(_), CheckKind::Immediate) => HELP_BEFORE_CHECK,
            (Query::Spans(_), CheckKind::Immediate) => {
                "use `wait_for_span` or `wait_for_span_async`"
            }
            _ => "wait longer",
        };
        // The failure itself drops what holds a span, so a span that matches then is no sign of lateness.
        let may_be_late = match &query {
            Query::Records(_) => true,
            Query::Spans(matcher) => check == CheckKind::Immediate && !matcher.wants_closed(),
        };
        let passes = move || {
            may_be_late && wanted.contains(&Search::run(&capture, query.clone()).matches().len())
        };
        self.fail_with_recheck(&headline, explanation, check, help, Box::new(passes))
    }

    /// Notes that a check is about to fail because the records at `indices` are unwanted. The
    /// failure report uses the note to name their thread, if tests may share that thread.
    pub(super) fn blame(&self, indices: &[u32]) {
        HAS_UNWANTED_RECORD.fetch_or(!indices.is_empty(), Relaxed);
        let mut state = self.owner().state();
        state.blame(indices);
        state.of_failed_check = indices.to_vec();
    }

    #[track_caller]
    pub(super) fn fail_on_too_many(
        &self,
        headline: &str,
        query: &Query,
        found: &[u32],
        note: &str,
    ) -> ! {
        let mut tree = String::new();
        match query {
            Query::Records(_) => self.blame(found),
            Query::Spans(_) => {
                tree = self.quoted_tree(&Vec::from_iter(
                    Excerpt::MESSAGE.kept(found.len()).map(|at| found[at]),
                ))
            }
        }
        let list = self.list(query, found);
        fail_check(&paragraphs(&[headline, &list, &tree, note]))
    }

    /// Remembers a passed check that one more matching record would have failed, so that records
    /// that the capture missed can be tested against it later. `is_negative` marks an assertion
    /// that no record matches.
    pub(super) fn note_at_most_check(&self, matcher: &Matcher, is_negative: bool) {
        self.edit(|view| view.add_at_most_check(matcher, view.cleared, is_negative));
    }

    /// Finishes a check that found exactly the non-zero count that it wanted. The check still fails
    /// if another subscriber took a span that may match, or an event whose level and target suffice
    /// for a match.
    #[track_caller]
    pub(super) fn pass_exactly(&self, query: &Query) {
        let Query::Records(matcher) = query else {
            return self.fail_if_diverted(query);
        };
        if matcher.is_about_callsites() {
            self.fail_if_diverted(query);
        }
        self.note_at_most_check(matcher, false);
    }

    /// Finishes a check that wanted no match and found none. The check still fails if the capture
    /// could have missed a match, for example because of its level or another subscriber.
    #[track_caller]
    pub(super) fn pass_negative(&self, query: &Query) {
        self.fail_if_diverted(query);
        if let Some(reason) = self.why_unobservable(query).or_else(visibility::diversion) {
            fail_check(&format!(
                "this check could never fail\n  unwanted: {query}\n\nnote: {reason}"
            ));
        }
        match query {
            Query::Records(matcher) => self.note_at_most_check(matcher, true),
            Query::Spans(matcher) => {
                self.edit(|view| view.add_negative_span_check(matcher));
                self.warn_of_missed_spans();
            }
        }
    }

    /// Warns that a span check is unreliable if the test has made its own subscriber. A span that
    /// such a subscriber takes is noticed only the first time that its callsite runs, and no test
    /// is run again to look for missed spans.
    #[track_caller]
    pub(super) fn warn_of_missed_spans(&self) {
        if let Some(note) = self.own_subscriber() {
            let place = Location::caller();
            console::warn(&format!(
                "the check at {place} may have missed a span: {note}"
            ));
        }
    }

    /// Says why the capture could not have seen a match, with a line of help.
    pub(super) fn why_unobservable(&self, query: &Query) -> Option<String> {
        self.read(|state, view| {
            visibility::disabled_span(view, query).or_else(|| match query {
                Query::Records(matcher) => {
                    visibility::why_unobservable(state, view, matcher, "record")
                }
                Query::Spans(matcher) => visibility::why_span_unobservable(state, view, matcher),
            })
        })
    }

    /// Names the option that has left out a span which the query names.
    pub(super) fn uncaptured_span(&self, query: &Query) -> Option<String> {
        self.read(|_, view| visibility::uncaptured_span(view, &|span| query.names_span(span)))
    }

    #[track_caller]
    fn fail_if_diverted(&self, query: &Query) {
        let note = self.read(|_, view| match query {
            Query::Records(matcher) => visibility::diverted_matches(view, matcher),
            Query::Spans(matcher) => visibility::diverted_span(view, matcher),
        });
        if let Some(note) = note {
            HAS_UNWANTED_RECORD.store(true, Relaxed);
            let noun = query.noun();
            fail_check(&format!(
                "this check could not see every {noun}\n  unwanted: {query}\n\nnote: {note}"
            ));
        }
    }
}
