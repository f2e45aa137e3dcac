//! How a check passes or fails, and what is remembered of that.

use super::LogCapture;
use crate::logs::matcher::Matcher;
use crate::logs::rules::{self, visibility};
use crate::logs::store::Statement;
use crate::report::paragraphs;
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
