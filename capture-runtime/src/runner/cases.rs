//! A body that is run many times: the cases of a property, or the attempts of a flaky test. Each
//! starts with empty captures, and is judged on its own.

use super::{Run, panics};
use crate::logs::{self, OverLimit};
use crate::report::{CaseEvent, Failure, panic_message};
use crate::sys::lock;
use std::cell::RefCell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// How proptest's error starts if it is no rejection.
const FAILED_CASE: &str = "Case failed: ";

thread_local! {
    static CURRENT: RefCell<Option<Arc<Run>>> = const { RefCell::new(None) };
}

pub(super) fn within<T>(run: &Arc<Run>, body: impl FnOnce() -> T) -> T {
    if !run.test.has_cases {
        return body();
    }
    let outer = CURRENT.replace(Some(Arc::clone(run)));
    let returned = body();
    CURRENT.set(outer);
    returned
}

impl Run {
    fn begin_case(&self) {
        lock(&self.cases).is_in_case = true;
        if let Some(logs) = self.logs.get() {
            logs.clear();
        }
        if let Some(stdio) = self.stdio.get() {
            stdio.begin_case();
        }
        self.mark_case(CaseEvent::Began);
    }

    /// The first rule that the case has broken.
    fn judge_case(&self) -> Option<Failure> {
        lock(&self.cases).is_in_case = false;
        let of_logs = self
            .logs
            .get()
            .and_then(|logs| logs.judge_case().into_iter().next());
        let failure = of_logs.or_else(|| self.stdio.get()?.judge_case())?;
        logs::note_failed_check();
        Some(failure)
    }

    fn mark_case(&self, event: CaseEvent) {
        if let Some(logs) = self.logs.get() {
            logs.mark_case(event);
        }
        if let Some(stdio) = self.stdio.get() {
            stdio.mark_case(event);
        }
    }

    /// `failure` is how the case failed by itself. Returns how it failed in all.
    fn end_case(&self, failure: Option<String>) -> Option<String> {
        let failure = match (failure, self.judge_case()) {
            (Some(own), Some(rule)) => Some(Failure {
                text: format!("{own}\n\n{}", rule.text),
                ..rule
            }),
            (own, rule) => own.map(Failure::from).or(rule),
        };
        self.mark_case(if failure.is_some() {
            CaseEvent::Failed
        } else {
            CaseEvent::Passed
        });
        let text = failure.as_ref()?.text.clone();
        lock(&self.cases).last_failure = failure;
        Some(text)
    }
}

/// Runs one case of a property. `E` is proptest's error, which also stands for a rejected case.
pub fn run_case<E: Display>(
    case: impl FnOnce() -> Result<(), E>,
    is_failure: fn(&E) -> bool,
    fail: fn(String) -> E,
) -> Result<(), E> {
    let Some(run) = CURRENT.with_borrow(Clone::clone) else {
        return case();
    };
    run.begin_case();
    // Only the smallest failing case is worth a message, and proptest prints that one.
    let (returned, location) = panics::silenced(|| catch_unwind(AssertUnwindSafe(case)));
    let own_failure = match &returned {
        Ok(Err(error)) if is_failure(error) => {
            Some(error.to_string().trim_start_matches(FAILED_CASE).to_owned())
        }
        Ok(_) => None,
        Err(payload) if payload.is::<OverLimit>() => resume_unwind(Box::new(OverLimit)),
        Err(payload) => {
            let message =
                panic_message(payload.as_ref()).unwrap_or_else(|| "the case panicked".to_owned());
            Some(match location.filter(|_| run.test.should_panic.is_none()) {
                Some(location) => format!("{message}\n\nnote: the case panicked at {location}"),
                None => message,
            })
        }
    };
    match run.end_case(own_failure) {
        Some(failure) => Err(fail(failure)),
        None => returned.unwrap_or(Ok(())),
    }
}

/// The same where proptest's error cannot be named, so that only its text tells what it is.
pub fn run_body_as_case<E: Display>(case: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
    run_case(
        case,
        |error| error.to_string().starts_with(FAILED_CASE),
        |failure| resume_unwind(Box::new(failure)),
    )
}

/// Lives for one attempt of a test that is retried, or one case of a property that an attribute
/// makes. It fails that by panicking.
pub struct CaseGuard {
    run: Option<Arc<Run>>,
    is_shrunk: bool,
}

impl CaseGuard {
    /// With `is_shrunk` the report shows the last case that failed, and otherwise the last.
    #[must_use]
    pub fn begin(is_shrunk: bool) -> Self {
        let run = CURRENT.with_borrow(Clone::clone);
        if let Some(run) = &run {
            run.begin_case();
            if !is_shrunk && let Some(logs) = run.logs.get() {
                logs.recall_diverted();
            }
        }
        Self { run, is_shrunk }
    }
}

impl Drop for CaseGuard {
    fn drop(&mut self) {
        let Some(run) = &self.run else { return };
        let is_panicking = std::thread::panicking();
        if self.is_shrunk {
            let failure = run.end_case(is_panicking.then(|| "the case panicked".to_owned()));
            if let (Some(failure), false) = (failure, is_panicking) {
                // This prints nothing. proptest does, for the smallest case.
                resume_unwind(Box::new(failure));
            }
            return;
        }
        let failure = run.judge_case();
        lock(&run.cases).last_failure.clone_from(&failure);
        if let (Some(failure), false) = (failure, is_panicking) {
            panic!(
                "{}\nnote: the test is at {}",
                failure.text, run.test.location
            );
        }
    }
}
