//! A capture whose body is run many times. Each case starts with a new [`Case`].

use super::outputs::{Update, mirror};
use super::store::Case;
use super::{LogCapture, rules};
use crate::report::{CaseEvent, FIRST_PHASE, Failure};

impl LogCapture {
    /// What was logged since the last case, as by the drop of its arguments, is judged with this
    /// one. The `allow` of the last case still covers it.
    pub(crate) fn begin_case(&self) {
        // If a closure panics, its record stays unexpected and fails the case.
        let _ = rules::expect_allowed(self);
        if self.read(|_, view| view.filters.has_changed()) {
            self.refilter(|filters| filters.restore());
        }
        let phase = self.read(|_, view| view.phases.of(u32::MAX));
        if phase.is_some_and(|phase| *phase != *FIRST_PHASE) {
            self.phase(FIRST_PHASE);
        }
        // Dropped here, since its closures may not be under the lock.
        let _ended: Case = self.edit(|view| {
            let mut ended = std::mem::take(&mut view.case);
            view.case.captured = std::mem::take(&mut ended.captured);
            view.hide_all();
            // Those that are still listed count again.
            view.missed.diverted_before_clear = 0;
            ended
        });
    }

    /// Only a statement's first run is seen. So for a retry, a subscriber of the test's own is
    /// taken to hide the same ones again.
    pub(crate) fn judge_case(&self, is_retried: bool) -> Vec<Failure> {
        let failures = rules::judge_capture(self);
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

    pub(crate) fn mark_case(&self, event: CaseEvent) {
        let mut state = self.owner().state();
        let position = state.journal.len() as usize;
        state.view_mut(self.id()).window.apply(event, position);
        mirror::send(self.owner(), &state, &Update::Case(event));
    }
}
