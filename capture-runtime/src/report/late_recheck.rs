//! A failed check is tried again when the report is written. If it passes then, what it wanted
//! came too late.

use crate::wait::CheckKind;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

/// The test has failed anyway, so it can wait this long for a thread that is a little behind.
const LATE_WAIT: Duration = Duration::from_millis(200);

pub(crate) struct LateRecheck {
    /// The address of the capture that was checked.
    pub(crate) capture: usize,
    pub(crate) passes: Box<dyn Fn() -> bool>,
    /// What to do if it passes.
    pub(crate) help: &'static str,
    /// What may be wrong if it does not. It is kept out of the message, which is printed too early.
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

    /// The note on the last check that failed on this thread, if `is_it` knows its message or its
    /// capture. `fact` is something else that has gone wrong, which takes the place of a guess.
    pub(crate) fn note(
        is_it: &dyn Fn(&str, usize) -> bool,
        fact: Option<String>,
    ) -> Option<String> {
        let (message, check) = LATEST.try_with(RefCell::take).ok()??;
        if !is_it(&message, check.capture) {
            LATEST.set(Some((message, check)));
            return None;
        }
        let passes = || catch_unwind(AssertUnwindSafe(&check.passes)).unwrap_or(false);
        let passes_soon = || {
            std::thread::sleep(LATE_WAIT);
            passes()
        };
        if passes() || passes_soon() {
            let note = "note: the check would pass now, so what it wanted came after it";
            return Some(format!("{note}\nhelp: {}", check.help));
        }
        fact.or(Some(check.guess).filter(|guess| !guess.is_empty()))
    }
}
