//! Limits the polls of a wait's condition, and spaces them out as they get slower.

use std::task::Waker;
use std::time::{Duration, Instant};

/// How long a poll may go on past the time-out. A flood can come faster than we search it.
pub(crate) const MAX_OVERRUN: Duration = Duration::from_millis(200);
/// A poll that takes less than this is repeated as soon as there is a reason to.
const CHEAP_POLL: Duration = Duration::from_micros(250);
/// How long the polls of a wait may take in all before it starts to rest. A single poll can seem
/// slow only because the machine is busy.
const UNPACED: Duration = Duration::from_millis(100);
/// A poll counts for at most ten times the previous one, plus this. Any more is taken to mean that
/// the process was suspended, as at a breakpoint.
const MAX_JUMP: Duration = Duration::from_secs(1);

/// What one poll of a wait's condition has found.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Polled {
    Met,
    Unmet,
    /// The poll has used up its time limit before it could tell, which ends the wait.
    OutOfTime,
}

/// Checks for the awaited event, within the given time limit. It may store the `Waker`, and wake it
/// to be called again without delay.
pub(super) type Condition<'a> = &'a mut (dyn FnMut(&Waker, Duration) -> Polled + Send);

/// Makes a wait rest for as long as its last poll took. A condition that must read everything again
/// then takes at most half of the time, however often it changes.
#[derive(Default)]
pub(super) struct Pace {
    /// When the wait times out, or `None` if that is too far off for an `Instant`.
    deadline: Option<Instant>,
    pub(super) last_poll: Duration,
    all_polls: Duration,
    rests_until: Option<Instant>,
}

impl Pace {
    pub(super) fn new(timeout: Duration) -> Self {
        Self {
            deadline: Instant::now().checked_add(timeout),
            ..Self::default()
        }
    }

    pub(super) fn poll(&mut self, condition: Condition<'_>, waker: &Waker) -> Polled {
        let began = Instant::now();
        let limit = self
            .deadline
            .map(|end| end.saturating_duration_since(began) + MAX_OVERRUN);
        let polled = condition(waker, limit.unwrap_or(Duration::MAX));
        self.last_poll = began.elapsed().min(self.last_poll * 10 + MAX_JUMP);
        self.all_polls += self.last_poll;
        self.rests_until = Some(Instant::now() + rest_after(self.last_poll, self.all_polls));
        polled
    }

    /// Returns how long it is until the next poll is due, or `None` if it is due now.
    pub(super) fn rest(&self) -> Option<Duration> {
        let rest = self.rests_until?.saturating_duration_since(Instant::now());
        (!rest.is_zero()).then_some(rest)
    }
}

fn rest_after(last_poll: Duration, all_polls: Duration) -> Duration {
    let is_slow = last_poll > CHEAP_POLL && all_polls > UNPACED;
    if is_slow { last_poll } else { Duration::ZERO }
}

#[cfg(test)]
mod tests {
    use super::{CHEAP_POLL, UNPACED, rest_after};
    use std::time::Duration;

    #[test]
    fn a_wait_rests_only_if_its_polls_are_slow_and_add_up() {
        let slow = Duration::from_millis(5);
        assert_eq!(rest_after(CHEAP_POLL, Duration::MAX), Duration::ZERO);
        assert_eq!(rest_after(slow, UNPACED), Duration::ZERO);
        assert_eq!(rest_after(slow, UNPACED + slow), slow);
    }
}
