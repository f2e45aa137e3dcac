//! Measures a time-out, without the time for which the process was stopped, as by Ctrl-Z.

use std::time::{Duration, Instant};

pub(crate) struct Stopwatch {
    last_read: Instant,
    elapsed: Duration,
}

impl Stopwatch {
    /// The longest that a waiting thread goes without reading the stopwatch.
    const READ_INTERVAL: Duration = Duration::from_millis(250);
    /// The most time that is counted between two calls of `next_wait`. A longer gap is taken to
    /// mean that the process was suspended, as by Ctrl-Z.
    const MAX_GAP: Duration = Duration::from_millis(400);

    pub(crate) fn start() -> Self {
        Self {
            last_read: Instant::now(),
            elapsed: Duration::ZERO,
        }
    }

    /// Counts `work` in full, however long it is. The caller has spent that time since the last
    /// reading.
    pub(crate) fn count_in_full(&mut self, work: Duration) {
        self.elapsed += work;
        self.last_read += work;
    }

    /// Returns how long the caller may sleep before it calls this method again, or `None` once
    /// `timeout` has passed.
    pub(crate) fn next_wait(&mut self, timeout: Duration) -> Option<Duration> {
        let now = Instant::now();
        self.elapsed += (now - self.last_read).min(Self::MAX_GAP);
        self.last_read = now;
        let left = timeout.saturating_sub(self.elapsed);
        (!left.is_zero()).then(|| left.min(Self::READ_INTERVAL))
    }
}
