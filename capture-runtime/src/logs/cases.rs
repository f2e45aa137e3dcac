//! Captures for a test body that runs many times, as in a property test. Each run is a [`Case`].

use super::outputs::{Update, mirror};
use super::store::Case;
use super::{LogCapture, rules};
use crate::report::{CaseEvent, FIRST_PHASE, Failure};

impl LogCapture {
    /// Resets the capture for the next run of the test body (a case). Records logged between two
    /// cases, for example when arguments are dropped, are judged with the new case, but the old
    /// case's `allow` still covers them.
    pub(crate) fn begin_case(&self) {
        // A panic in an `allow` closure can be ignored here: the record that it was matching stays
        // unexpected, and so fails the next case.
        let _ = rules::expect_allowed(self);
        self.refilter(|filters| filters.restore());
        let phase = self.read(|_, view| view.phases.of(u32::MAX));
        if phase.is_some_and(|phase| *phase != *FIRST_PHASE) {
            self.phase(FIRST_PHASE);
        }
        // The old `Case` may hold the user's closures, whose drop must not run under the test's
        // lock. So it is returned from `edit` and dropped afterwards.
        let _ended: Case = self.edit(|view| {
            let mut ended = std::mem::take(&mut view.case);
            view.case.captured = std::mem::take(&mut ended.captured);
            view.hide_all();
            // `judge_case` keeps `missed.diverted` only for a retry, and those callsites must count
            // for the new case too. So this undoes the hiding of them by `hide_all`.
            view.missed.diverted_before_clear = 0;
            ended
        });
    }

    /// Returns the failures of the run of the test body that has just ended. If the run is retried,
    /// the callsites whose events went to the test's own subscriber stay noted, because we can
    /// detect that only the first time that a callsite runs.
    pub(crate) fn judge_case(&self, is_retried: bool, has_failed: bool) -> Vec<Failure> {
        let failures = rules::judge_capture(self, has_failed);
        self.edit(|view| {
            view.case.captured.clear();
            if !is_retried {
                view.missed.diverted.clear();
                view.missed.diverted_spans.clear();
            }
            view.hide_all();
        });
        failures
    }

    /// Notes where in the journal a case begins or ends, so that a report can show only that case.
    pub(crate) fn mark_case(&self, event: CaseEvent) {
        let mut state = self.owner().state();
        let position = state.journal.len() as usize;
        state.view_mut(self.id()).window.apply(event, position);
        mirror::send(self.owner(), &state, &Update::Case(event));
    }
}
