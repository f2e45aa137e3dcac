//! Spaces out the looks of a wait as they get slower. A look is one check of its condition.

use super::IsOver;
use std::task::Waker;
use std::time::{Duration, Instant};

/// A look that takes less than this is repeated as soon as there is a reason to.
const CHEAP_LOOK: Duration = Duration::from_micros(250);
/// How long the looks of a wait may take in all before it starts to rest. A single look can seem
/// slow only because the machine is busy.
const UNPACED: Duration = Duration::from_millis(100);
/// A look counts for at most ten times the previous one, plus this. Any more is taken to mean that
/// the process was suspended, as at a breakpoint.
const LONGEST_JUMP: Duration = Duration::from_secs(1);

/// Makes a wait rest for as long as its last look took. A condition that must read everything again
/// then takes at most half of the time, however often it changes.
#[derive(Default)]
pub(super) struct Pace {
    pub(super) last_look: Duration,
    all_looks: Duration,
    rests_until: Option<Instant>,
}

impl Pace {
    /// Checks the condition once, and returns whether it holds.
    pub(super) fn look(&mut self, is_over: IsOver<'_>, waker: &Waker) -> bool {
        let began = Instant::now();
        let holds = is_over(waker);
        self.last_look = began.elapsed().min(self.last_look * 10 + LONGEST_JUMP);
        self.all_looks += self.last_look;
        self.rests_until = Some(Instant::now() + rest_after(self.last_look, self.all_looks));
        holds
    }

    /// Returns how long it is until the next look is due, or `None` if it is due now.
    pub(super) fn rest(&self) -> Option<Duration> {
        let rest = self.rests_until?.saturating_duration_since(Instant::now());
        (!rest.is_zero()).then_some(rest)
    }
}

fn rest_after(last_look: Duration, all_looks: Duration) -> Duration {
    let is_slow = last_look > CHEAP_LOOK && all_looks > UNPACED;
    if is_slow { last_look } else { Duration::ZERO }
}

#[cfg(test)]
mod tests {
    use super::{CHEAP_LOOK, UNPACED, rest_after};
    use std::time::Duration;

    #[test]
    fn a_wait_rests_only_if_its_looks_are_slow_and_add_up() {
        let slow = Duration::from_millis(5);
        assert_eq!(rest_after(CHEAP_LOOK, Duration::MAX), Duration::ZERO);
        assert_eq!(rest_after(slow, UNPACED), Duration::ZERO);
        assert_eq!(rest_after(slow, UNPACED + slow), slow);
    }
}
