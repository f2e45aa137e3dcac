//! The `check` of `should_exit`. It runs in the parent, because the test's own process is gone.

use super::conclude::RunResult;
use super::{Test, panics};
use crate::report::panic_message;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs the check. Its panic becomes a failure, so that it cannot satisfy `#[should_panic]`.
pub(super) fn run(test: &Test, result: &mut RunResult) {
    let Some(check) = test.expected_exit().and_then(|exit| exit.check) else {
        return;
    };
    let output = result.output.to_output();
    let Err(payload) = panics::silenced(|| catch_unwind(AssertUnwindSafe(|| check(&output))))
    else {
        return;
    };
    let mut problem = "the `check` of `should_exit` panicked".to_owned();
    let place = panics::SILENCED_LOCATION.take();
    problem.extend(place.map(|place| format!(" at {place}")));
    problem.extend(panic_message(&*payload).map(|message| format!(":\n{message}")));
    panics::print_silenced_backtrace("the `check`");
    result.outcome.failures.push(problem.into());
}
