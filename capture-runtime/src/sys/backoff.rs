//! Pauses for a loop that has to poll, because nothing can wake its thread.

use std::time::{Duration, Instant};

/// A polling schedule in which each pause is half of the time waited so far. A quick answer is seen
/// quickly, and a long wait costs little.
#[derive(Clone, Copy)]
pub(crate) struct Backoff(Instant);

impl Backoff {
    const MIN_PAUSE: Duration = Duration::from_micros(100);
    const MAX_PAUSE: Duration = Duration::from_millis(250);

    pub(crate) fn start() -> Self {
        Self(Instant::now())
    }

    pub(crate) fn pause(self) -> Duration {
        (self.0.elapsed() / 2).clamp(Self::MIN_PAUSE, Self::MAX_PAUSE)
    }
}
