//! A body that is run many times: the cases of a property, or the attempts of a flaky test. Each
//! starts with empty captures, and is judged on its own.

use super::{Run, panics};
use crate::logs::OverLimit;
use crate::report::{CaseEvent, Failure, paragraphs};
use crate::sys::lock;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// The prefix of proptest's error for a failed case, as opposed to a rejected one.
const FAILED_CASE: &str = "Case failed: ";

fn current() -> Option<Arc<Run>> {
    Run::all_here().into_iter().find(|run| run.test.has_cases)
}

impl Run {
    fn begin_case(&self) {
        lock(&self.cases).is_in_case = true;
        if let Some(logs) = self.logs.get() {
            logs.begin_case();
        }
        if let Some(stdio) = self.stdio.get() {
            stdio.begin_case();
        }
        self.mark_case(CaseEvent::Began);
    }

    /// Marks the current case as ended, and returns its first violation of an option such as
    /// `fail_on` or `assert_no_output`.
    fn judge_case(&self, is_retried: bool, has_failed: bool) -> Option<Failure> {
        lock(&self.cases).is_in_case = false;
        let has_failed = has_failed && self.test.should_panic.is_none();
        let of_logs = self
            .logs
            .get()
            .map(|logs| logs.judge_case(is_retried, has_failed));
        let of_logs = of_logs.into_iter().flatten().next();
        of_logs.or_else(|| self.stdio.get()?.judge_case())
    }

    fn mark_case(&self, event: CaseEvent) {
        if let Some(logs) = self.logs.get() {
            logs.mark_case(event);
        }
        if let Some(stdio) = self.stdio.get() {
            stdio.mark_case(event);
        }
    }

    /// Ends the current case, and returns its failure message, if any. The message joins `failure`
    /// with any violation of an option such as `fail_on`.
    fn end_case(&self, failure: Option<String>) -> Option<String> {
        let broken_rule = self.judge_case(false, failure.is_some());
        let failure = match (failure, broken_rule) {
            (Some(own), Some(mut rule)) => {
                rule.text = paragraphs(&[&own, &rule.text]);
                Some(rule)
            }
            (own, rule) => own.map(Failure::from).or(rule),
        };
        self.mark_case(match failure {
            Some(_) => CaseEvent::Failed,
            None => CaseEvent::Passed,
        });
        let text = failure.as_ref()?.text.clone();
        self.record_failure(failure);
        Some(text)
    }

    fn record_failure(&self, failure: Option<Failure>) {
        let mut cases = lock(&self.cases);
        if let Some(mut broken) = failure.clone().filter(|failure| failure.is_broken_rule) {
            // The brief text relies on the report's log section, which may show a later case, so
            // only the full text is kept.
            broken.brief = None;
            cases.last_broken_rule = Some(broken);
        }
        cases.last_failure = failure;
    }

    /// Whether all remaining cases must be reported as passed. When a case violates an option such
    /// as `fail_on` under `#[should_panic]`, proptest's forked process has no other way to fail the
    /// test.
    pub(super) fn must_fail_by_passing(&self) -> bool {
        self.test.should_panic.is_some()
            && self.test.proptest_fork_file().is_some()
            && lock(&self.cases).last_broken_rule.is_some()
    }
}

/// Runs one case of a property. `E` is proptest's error, which also stands for a rejected case.
pub fn run_case<E: Display>(
    case: impl FnOnce() -> Result<(), E>,
    is_failure: fn(&E) -> bool,
    fail: fn(String) -> E,
) -> Result<(), E> {
    let Some(run) = current() else {
        return case();
    };
    if run.must_fail_by_passing() {
        return Ok(());
    }
    run.begin_case();
    // Panics are silenced, because shrinking fails many cases. proptest itself prints the message
    // of the smallest one.
    let returned = panics::silenced(|| catch_unwind(AssertUnwindSafe(case)));
    let own_failure = match &returned {
        Ok(Err(error)) if is_failure(error) => {
            Some(error.to_string().trim_start_matches(FAILED_CASE).to_owned())
        }
        Ok(_) => None,
        Err(payload) if payload.is::<OverLimit>() => resume_unwind(Box::new(OverLimit)),
        Err(payload) => {
            let panic = run.ended_by(payload.as_ref());
            let mut message = panic.message.unwrap_or("the case panicked".to_owned());
            if let (Some(location), None) = (panic.location, run.test.should_panic) {
                message += &format!("\n\nnote: the case panicked at {location}");
                if !panic.spans.is_empty() {
                    message += &format!(", in {}", panic.spans);
                }
            }
            Some(message)
        }
    };
    match run.end_case(own_failure) {
        Some(_) if run.must_fail_by_passing() => Ok(()),
        Some(failure) => Err(fail(failure)),
        None => returned.unwrap_or(Ok(())),
    }
}

/// Like [`run_case`], for generated code that cannot name proptest's error type. It tells a failed
/// case from a rejected one by the error's text.
pub fn run_body_as_case<E: Display>(case: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
    run_case(
        case,
        |error| error.to_string().starts_with(FAILED_CASE),
        |failure| resume_unwind(Box::new(failure)),
    )
}

/// A guard around one attempt of a retried test, or one case of test-strategy's `#[proptest]`.
/// Dropping it panics if the attempt or case has violated an option such as `fail_on`.
pub struct CaseGuard {
    run: Option<Arc<Run>>,
    is_shrunk: bool,
}

impl CaseGuard {
    /// Begins a case. Set `is_shrunk` for a property test, whose report shows the last failed case.
    /// Otherwise the report shows the last attempt.
    #[must_use]
    pub fn begin(is_shrunk: bool) -> Self {
        let run = current();
        if let Some(run) = &run {
            run.begin_case();
        }
        Self { run, is_shrunk }
    }
}

impl Drop for CaseGuard {
    fn drop(&mut self) {
        let Some(run) = &self.run else { return };
        let is_panicking = std::thread::panicking();
        if is_panicking {
            run.take_panic(&|_| true);
        }
        if self.is_shrunk {
            let failure = run.end_case(is_panicking.then(|| "the case panicked".to_owned()));
            if let (Some(failure), false) = (failure, is_panicking) {
                // `resume_unwind` prints nothing. proptest prints the message of the smallest case.
                resume_unwind(Box::new(failure));
            }
            return;
        }
        let failure = run.judge_case(true, is_panicking);
        run.record_failure(failure.clone());
        if let (Some(failure), false) = (failure, is_panicking) {
            let message = format!(
                "{}\nnote: the test is at {}",
                failure.text, run.test.location
            );
            let payload = catch_unwind::<_, ()>(|| panic!("{message}")).unwrap_err();
            // `log_panics` has logged the panic above. That record is withdrawn, because it would
            // count against the test's next attempt.
            if let Some(logs) = run.logs.get() {
                logs.withdraw_panic(Some(&message));
            }
            resume_unwind(payload);
        }
    }
}
