//! Runs a test again if its pass may be false, because it could not see a record that would fail
//! it. The second run comes after all tests, in a new process where every record is the test's own.

use super::{Run, conclude};
use crate::config::harness::Harness;
use crate::config::{Isolation, Settings};
use crate::isolate::Environment;
use crate::logs::{RerunCandidate, RerunReason};
use crate::report::{Ending, Outcome};
use std::sync::Arc;
use std::time::Duration;

/// A test's second run may take this long, plus ten times as long as its first run took.
const ALLOWANCE: Duration = Duration::from_secs(10);

/// What is needed to run a test again.
pub(super) struct SecondRun {
    /// A fresh `Run` for the test. Reusing the first `Run` would keep its records in memory.
    run: Arc<Run>,
    pub(super) timeout: Duration,
    /// The working directory and environment variables at the end of the test's first run.
    pub(super) environment: Environment,
}

pub(super) fn queue_if_needed(run: &Run, mut rerun_candidate: RerunCandidate) {
    if !rerun_candidate.keep_open() {
        return;
    }
    let test = &run.test;
    let is_forbidden = test.isolate == Some(false) || Settings::get().isolation == Isolation::Never;
    let is_impossible = cfg!(any(miri, panic = "abort")) || !test.is_on_own_thread;
    if is_forbidden || is_impossible || Harness::get().is_on_sole_test() {
        return rerun_candidate.queue(&test.name, None);
    }
    let second_run = SecondRun {
        run: Run::new(test.clone(), test.folder(), true),
        timeout: ALLOWANCE + 10 * run.started.elapsed(),
        environment: Environment::current(),
    };
    // Second runs start at exit. If a test is still running then, `exit` was called in the middle
    // of the tests, so the second run is skipped.
    let run_again = move |rerun_reason: &RerunReason| {
        (!Run::is_any_running()).then(|| fails_alone(&second_run, rerun_reason))
    };
    rerun_candidate.queue(&test.name, Some(Box::new(run_again)));
}

/// Runs a passed test again in its own process. Returns whether the test must now count as failed,
/// and prints its report if so.
fn fails_alone(second_run: &SecondRun, rerun_reason: &RerunReason) -> bool {
    let run = &second_run.run;
    let (test, result) = (&run.test, super::run_isolated(run, Some(second_run)));
    run.folder.close();
    if !conclude::has_failed(test, &result.outcome) {
        if test.has_cases {
            let note = "\nnote: it passed when it ran again, but that was with other cases";
            rerun_reason.warn(&test.name, note);
        }
        return false;
    }
    if !fails_on_unwanted_record(&result.outcome) {
        let causes = conclude::causes(test, &result.outcome).replace('\n', "\n    ");
        let note = "note: it ran again, alone, and failed in another way, so its pass stands";
        rerun_reason.warn(&test.name, &format!("\n{note}:\n    {causes}"));
        return false;
    }
    // A check that has failed on another thread has left its message only in the output.
    let mut report = result.report(test);
    result.output.add_as_one_section(&mut report);
    report.print_to_console(&test.name);
    run.write_files_or_warn(&result);
    true
}

/// Whether the second run failed because of a record that the test forbids. Other failures do not
/// count, because the first run can cause them, as when its threads still hold a port.
fn fails_on_unwanted_record(outcome: &Outcome) -> bool {
    let has_failed_itself = matches!(outcome.ending, Ending::Panicked(_) | Ending::Failed(_));
    let breaks_rule = outcome.failures.iter().any(|each| each.is_broken_rule);
    breaks_rule || (has_failed_itself && outcome.has_unwanted_record)
}
