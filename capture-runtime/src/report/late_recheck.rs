//! A failed check is tried again when the report is written. If it passes then, what it wanted
//! came too late.

use crate::wait::{self, CheckKind};
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

/// How long to wait before the last retry of a failed check, so that a slow thread can catch up.
/// The delay affects only tests that have already failed.
const LATE_WAIT: Duration = Duration::from_millis(200);

/// The note for what came just as a wait that had timed out unwound the test. That is no accident.
const CAME_WITH_THE_END: &str = "note: what the wait expected came only as the test ended, which \
    drops its values, tasks and channels\n\
    help: before the wait, flush, drop or stop what holds it back, such as a guard or a `BufWriter`";

/// A failed check, kept so that the report can run it again.
pub(crate) struct LateRecheck {
    /// The address of the capture that was checked.
    pub(crate) capture: usize,
    pub(crate) passes: Box<dyn Fn() -> bool>,
    /// The advice that the report shows if the failed check passes when it is run again.
    pub(crate) help: &'static str,
    /// A likely cause of the failure, which the report shows if the check fails again. The panic
    /// message omits the guess, because it is printed before the check runs again.
    pub(crate) guess: String,
}

thread_local! {
    static LATEST: RefCell<Option<(String, CheckKind, LateRecheck)>> = const { RefCell::new(None) };
}

impl LateRecheck {
    #[track_caller]
    pub(crate) fn fail(self, mut message: String, check: CheckKind) -> ! {
        if let CheckKind::AsyncWait(place) = check {
            message += &format!("\nnote: the wait is at {place}");
            wait::stop_if_exiting(Some(&message));
        }
        drop(LATEST.try_with(|latest| latest.replace(Some((message.clone(), check, self)))));
        super::fail_check(&message)
    }

    /// Runs this thread's last failed check again if `is_meant` accepts its message and capture,
    /// and returns a note for the report. If the check still fails, the note is `fact`, or else
    /// `guess`.
    pub(crate) fn note(
        is_meant: &dyn Fn(&str, usize) -> bool,
        fact: Option<String>,
    ) -> Option<String> {
        let (message, kind, check) = LATEST.try_with(RefCell::take).ok()??;
        if !is_meant(&message, check.capture) {
            LATEST.set(Some((message, kind, check)));
            return None;
        }
        let passes = || catch_unwind(AssertUnwindSafe(&check.passes)).unwrap_or(false);
        let passes_at_once = passes();
        if passes_at_once && kind != CheckKind::Immediate {
            return Some(CAME_WITH_THE_END.to_owned());
        }
        if !passes_at_once {
            std::thread::sleep(LATE_WAIT);
        }
        if passes_at_once || passes() {
            let note = "note: the check would pass now, so what it expected arrived after it ran";
            return Some(format!("{note}\nhelp: {}", check.help));
        }
        fact.or(Some(check.guess).filter(|guess| !guess.is_empty()))
    }
}
