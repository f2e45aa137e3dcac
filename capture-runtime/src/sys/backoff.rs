//! The pauses between looks at something that cannot wake a thread.

use std::time::{Duration, Instant};

/// Each pause is half of the time waited so far. So a quick answer is seen quickly, and a long
/// wait costs next to nothing.
#[derive(Clone, Copy)]
pub(crate) struct Backoff(Instant);

impl Backoff {
    const SHORTEST: Duration = Duration::from_micros(100);
    const LONGEST: Duration = Duration::from_millis(100);

    pub(crate) fn start() -> Self {
        Self(Instant::now())
    }

    pub(crate) fn pause(self) -> Duration {
        (self.0.elapsed() / 2).clamp(Self::SHORTEST, Self::LONGEST)
    }
}
