//! A body that rusty-fork, test-fork or proptest runs in a process of theirs. That process ends by
//! `exit`, so the verdict is given there, in a way that its parent understands.

use super::Run;
use super::conclude::NOT_THE_EXPECTED_PANIC;
use crate::report::{Ending, Failure};
use crate::sys::{lock, process};

const INVALID_REPLAY_FILE: &str =
    "note: proptest's replay file was made invalid, since only that fails its forked test";

impl Run {
    /// Judges and reports the test when the forked process exits with `code`.
    pub(super) fn end_fork(&self, code: Option<i32>) {
        let test = &self.test;
        let replay_file = test.proptest_fork_file();
        let failed_case = lock(&self.cases).last_failure.take();
        let broken = if failed_case.is_none() {
            self.unreported_failure(code == Some(0) && replay_file.is_none())
        } else {
            None
        };
        let mut result = self.captured_so_far();
        if failed_case.is_none() && broken.is_none() && code.unwrap_or(0) == 0 {
            return;
        }
        // proptest prints a failed case itself. We print it only if stdio is captured, which hides
        // proptest's text, or if we told proptest that the case passed.
        let unprinted = failed_case.filter(|_| test.stdio.is_some() || self.must_fail_by_passing());
        result.outcome.ending = Ending::Stopped;
        if let Some(failure) = broken.clone().or(unprinted) {
            // The failure's brief text is not used, because it relies on the report's log section,
            // which may show a later case.
            result.outcome.failures.push(failure.text.into());
        }
        let fails_by_passing = match &replay_file {
            Some(_) => self.must_fail_by_passing(),
            None => broken.is_some() && test.should_panic.is_some(),
        };
        if fails_by_passing {
            result.outcome.notes.push(NOT_THE_EXPECTED_PANIC.to_owned());
        }
        if let (Some(file), Some(_)) = (&replay_file, &broken) {
            // proptest's parent process ignores our exit code, and no case has failed. Making its
            // replay file invalid is how we fail the test.
            let _ = std::fs::write(file, "failed");
            result.outcome.notes.push(INVALID_REPLAY_FILE.to_owned());
        }
        result.report(test).print_to_console(&test.name);
        if broken.is_some() && replay_file.is_none() {
            process::exit_at_once(if fails_by_passing { 0 } else { 101 });
        }
    }

    /// Returns a violation of an option such as `fail_on` that no case has reported. Output is
    /// checked only if `is_all_output_stray`, because a panic's message or proptest's own text is
    /// no violation.
    fn unreported_failure(&self, is_all_output_stray: bool) -> Option<Failure> {
        let mut failures = Vec::from_iter(self.test.missing_subscriber());
        if let Some(logs) = self.logs.get() {
            failures.extend(logs.problems_so_far());
            failures.extend(logs.judge_case(false, false));
        }
        let stdio = self.stdio.get().filter(|_| is_all_output_stray);
        failures.into_iter().next().or_else(|| stdio?.judge_case())
    }
}
