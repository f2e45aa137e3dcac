//! What a capture knows of the records that it did not get. None of them is formatted for this.

use super::journal::Callsite;
use log::Level;
use std::fmt;

/// Targets can be made up at run time, so the list needs an end.
const MOST_TARGETS: usize = 256;

/// A `tracing` statement.
#[derive(Clone, Copy)]
pub(crate) struct Statement {
    pub(crate) level: Level,
    pub(crate) target: &'static str,
    pub(crate) file: &'static str,
    pub(crate) line: u32,
}

impl fmt::Display for Statement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            level,
            target,
            file,
            line,
        } = self;
        write!(
            formatter,
            "{level} statement at {file}:{line} (target {target:?})"
        )
    }
}

/// How often a test logged under one target.
#[derive(Clone)]
pub(crate) struct TargetUse {
    pub(crate) count: usize,
    /// The first statement of each level. It is never empty.
    pub(crate) by_level: Vec<Callsite>,
}

impl TargetUse {
    pub(crate) fn first(&self) -> &Callsite {
        &self.by_level[0]
    }
}

#[derive(Default)]
pub(crate) struct Missed {
    /// Those that the filter left out, at a level that it takes of others.
    pub(crate) targets: Vec<TargetUse>,
    /// Each ran under a subscriber of the test's own, which took its event.
    pub(crate) diverted: Vec<Statement>,
    /// How many of those ran before the last `clear`.
    pub(crate) diverted_before_clear: usize,
    /// How many of those the rule has judged, as part of a case that is over.
    pub(crate) diverted_judged: usize,
}

impl Missed {
    pub(crate) fn note_target(
        &mut self,
        level: Level,
        target: &str,
        callsite: &dyn Fn() -> Callsite,
    ) {
        if let Some(known) = self
            .targets
            .iter_mut()
            .find(|known| *known.first().target == *target)
        {
            known.count += 1;
            if !known.by_level.iter().any(|seen| seen.level == level) {
                known.by_level.push(callsite());
            }
        } else if self.targets.len() < MOST_TARGETS {
            self.targets.push(TargetUse {
                count: 1,
                by_level: vec![callsite()],
            });
        }
    }

    pub(crate) fn diverted_since_clear(&self) -> &[Statement] {
        &self.diverted[self.diverted_before_clear..]
    }
}
