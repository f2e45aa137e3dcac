//! The checks that a capture has passed, kept to ask later whether they deserved to.

use crate::logs::matcher::Matcher;
use std::ops::Range;
use std::time::Instant;

/// Past this, one that covers every record stands for the rest.
const MOST_BOUNDS: usize = 64;

/// A check that one more matching record would have failed.
#[derive(Clone)]
pub(crate) struct UpperBound {
    /// It has no closure, so it can be used and dropped under a lock.
    pub(crate) matcher: Matcher,
    pub(crate) during: Range<Instant>,
    /// Whether it counts as failed by a statement whose events cannot be read.
    pub(crate) is_negative: bool,
}

#[derive(Default)]
pub(crate) struct PassedChecks {
    pub(crate) upper_bounds: Vec<UpperBound>,
}

impl PassedChecks {
    pub(crate) fn add_upper_bound(&mut self, matcher: Matcher, since: Instant, is_negative: bool) {
        let matcher = if self.upper_bounds.len() < MOST_BOUNDS {
            matcher
        } else {
            Matcher::any()
        };
        let now = Instant::now();
        match self
            .upper_bounds
            .iter_mut()
            .find(|known| known.matcher.always_agrees_with(&matcher))
        {
            Some(known) => {
                known.during.end = now;
                known.is_negative |= is_negative;
            }
            None => self.upper_bounds.push(UpperBound {
                matcher,
                during: since..now,
                is_negative,
            }),
        }
    }
}
