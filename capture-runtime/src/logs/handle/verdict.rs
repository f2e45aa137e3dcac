//! How a check passes or fails, and what is remembered of that.

use super::LogCapture;
use super::hints::{Check, Explanation};
use super::search::Search;
use crate::logs::matcher::Matcher;
use crate::logs::rules::{self, visibility};
use crate::logs::store::Statement;
use crate::report::{Hindsight, paragraphs};
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static HAS_UNWANTED_RECORD: AtomicBool = AtomicBool::new(false);

/// Whether a check has failed on a record too many, as opposed to one that was missing. For a test
/// that has the process to itself.
pub(crate) fn has_unwanted_record() -> bool {
    HAS_UNWANTED_RECORD.load(Relaxed)
}

#[track_caller]
pub(super) fn fail(parts: &[&str]) -> ! {
    panic!("{}", paragraphs(parts))
}

impl LogCapture {
    /// Fails a check that `passes` might yet, if more records came.
    #[track_caller]
    pub(super) fn fail_for_lack(
        &self,
        headline: &str,
        explanation: Explanation,
        check: Check,
        passes: Box<dyn Fn() -> bool>,
    ) -> ! {
        let hindsight = Hindsight {
            capture: self.address(),
            passes,
            help: match check {
                Check::Immediate => {
                    "before the check, drop what logs it, join its thread or task, or use `wait_for`"
                }
                _ => "wait longer, or first drop what logs it",
            },
            guess: explanation.guess,
        };
        let mut message = paragraphs(&[headline, &explanation.facts]);
        if let Check::AsyncWait(place) = check {
            message += &format!("\nnote: the wait is at {place}");
        }
        hindsight.fail(message)
    }

    /// The same for a search that should have found a number of records within `wanted`.
    #[track_caller]
    pub(super) fn fail_short(
        &self,
        headline: &str,
        search: &Search<'_>,
        check: Check,
        wanted: RangeInclusive<usize>,
    ) -> ! {
        let (capture, matcher) = (self.clone(), search.matcher().clone());
        let headline = format!("{headline}\n  wanted: {matcher}");
        let headline = paragraphs(&[&headline, &self.list(search.matches())]);
        let explanation = self.why_not_found(&matcher, check, search.searched());
        let passes =
            move || wanted.contains(&Search::run(&capture, matcher.clone()).matches().len());
        self.fail_for_lack(&headline, explanation, check, Box::new(passes))
    }

    /// A check is about to fail because of these records.
    pub(super) fn blame(&self, indices: &[u32]) {
        HAS_UNWANTED_RECORD.fetch_or(!indices.is_empty(), Relaxed);
        let mut state = self.owner().state();
        state.view_mut(self.id()).failed_by = state.workers_of(indices);
    }

    /// A check has passed that one more match would have failed.
    pub(super) fn note_upper_bound(&self, matcher: &Matcher, is_negative: bool) {
        let matcher = matcher.for_foreign_records();
        let mut state = self.owner().state();
        let view = state.view_mut(self.id());
        view.passed
            .add_upper_bound(matcher, view.cleared, is_negative);
    }

    /// The same for a count above zero. Events that we could not read fail it only if they match
    /// whatever they say.
    #[track_caller]
    pub(super) fn pass_exactly(&self, matcher: &Matcher) {
        if matcher.is_about_statements() {
            self.fail_if_diverted(matcher);
        }
        self.note_upper_bound(matcher, false);
    }

    /// A negative check has found nothing. It must have been able to.
    #[track_caller]
    pub(super) fn pass_negative(&self, matcher: &Matcher) {
        self.fail_if_diverted(matcher);
        let obstacle = self.read(|state, view| visibility::obstacle(state, view, matcher));
        if let Some(obstacle) = obstacle.or_else(visibility::diversion) {
            fail(&[&format!(
                "this check could never fail\n  unwanted: {matcher}\n\nnote: {obstacle}"
            )]);
        }
        self.note_upper_bound(matcher, true);
    }

    /// The statements whose events may match, and went to a subscriber of the test's own.
    pub(super) fn diverted(&self, matcher: &Matcher) -> Vec<Statement> {
        let may_match =
            |statement: &Statement| matcher.admits_statement(statement.level, statement.target);
        self.read(|_, view| {
            view.missed
                .diverted_since_clear()
                .iter()
                .copied()
                .filter(may_match)
                .collect()
        })
    }

    #[track_caller]
    fn fail_if_diverted(&self, matcher: &Matcher) {
        let statements = self.diverted(matcher);
        if !statements.is_empty() {
            HAS_UNWANTED_RECORD.store(true, Relaxed);
            let headline = format!("this check could not see every record\n  unwanted: {matcher}");
            fail(&[
                &headline,
                &format!("note: {}", rules::went_elsewhere(&statements)),
            ]);
        }
    }
}
