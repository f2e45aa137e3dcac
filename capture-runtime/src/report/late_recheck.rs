//! A failed check is tried again when the report is written. If it passes then, what it wanted
//! came too late.

use crate::wait::CheckKind;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

/// How long to wait for a thread that is a little behind. The test has failed anyway.
const LATE_WAIT: Duration = Duration::from_millis(200);

/// A failed check, kept so that the report can run it again.
pub(crate) struct LateRecheck {
    /// The address of the capture that was checked.
    pub(crate) capture: usize,
    pub(crate) passes: Box<dyn Fn() -> bool>,
    /// The advice to show if the check passes the second time.
    pub(crate) help: &'static str,
    /// A likely cause, to show if the check fails again. The panic message is printed before that
    /// is known, so it does not include the guess.
    pub(crate) guess: String,
}

thread_local! {
    static LATEST: RefCell<Option<(String, LateRecheck)>> = const { RefCell::new(None) };
}

impl LateRecheck {
    #[track_caller]
    pub(crate) fn fail(self, mut message: String, check: CheckKind) -> ! {
        if let CheckKind::AsyncWait(place) = check {
            message += &format!("\nnote: the wait is at {place}");
        }
        drop(LATEST.try_with(|latest| latest.replace(Some((message.clone(), self)))));
        panic!("{message}")
    }

    /// Runs this thread's last failed check again, and returns a note for the report. `is_wanted`
    /// selects the check by its message and capture. `fact` is a known cause that replaces the
    /// guess.
    pub(crate) fn note(
        is_wanted: &dyn Fn(&str, usize) -> bool,
        fact: Option<String>,
    ) -> Option<String> {
        let (message, check) = LATEST.try_with(RefCell::take).ok()??;
        if !is_wanted(&message, check.capture) {
            LATEST.set(Some((message, check)));
            return None;
        }
        let passes = || catch_unwind(AssertUnwindSafe(&check.passes)).unwrap_or(false);
        let passes_soon = || {
            std::thread::sleep(LATE_WAIT);
            passes()
        };
        if passes() || passes_soon() {
            let note = "note: the check would pass now, so what it expected arrived after it ran";
            return Some(format!("{note}\nhelp: {}", check.help));
        }
        fact.or(Some(check.guess).filter(|guess| !guess.is_empty()))
    }
}
