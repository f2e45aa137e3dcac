//! Which part of a log or stream a report shows, if the body is run case by case.

use std::ops::Range;

/// A step in the life of one case: a proptest input, or an attempt of a retried test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CaseEvent {
    Began,
    Passed,
    Failed,
}

/// Tracks which part of a capture to show: the running case, or else the last failed case (which
/// shrinking has made the smallest), or else everything.
#[derive(Default)]
pub(crate) struct CaseWindow {
    running_from: Option<usize>,
    last_failed: Option<Range<usize>>,
}

impl CaseWindow {
    pub(crate) fn apply(&mut self, event: CaseEvent, position: usize) {
        let start = self.running_from.take();
        match event {
            CaseEvent::Began => self.running_from = Some(position),
            CaseEvent::Failed => self.last_failed = start.map(|start| start..position),
            CaseEvent::Passed => {}
        }
    }

    /// Whether the part to show is one case.
    pub(crate) fn has_cases(&self) -> bool {
        self.running_from.is_some() || self.last_failed.is_some()
    }

    pub(crate) fn part_of(&self, whole: Range<usize>) -> Range<usize> {
        match self.running_from {
            Some(start) => start..whole.end,
            None => self.last_failed.clone().unwrap_or(whole),
        }
    }
}
