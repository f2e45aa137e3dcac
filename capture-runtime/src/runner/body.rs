//! Runs the body inside its captures, in whichever process that is.

use super::conclude::{self, RunResult};
use super::{Run, handles, panics};
use crate::logs::{self, OverLimit, Session, TestInfo, Transport};
use crate::report::{Ending, LateRecheck, Outcome, console};
use crate::sys::lock;
use crate::wait;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// A test's body. It returns a failure message if the test returned an error or a failing code.
pub(super) type Body<'a> = &'a mut dyn FnMut() -> Option<String>;

type BodyResult = std::thread::Result<Option<String>>;

// `start` and `finish` are separate functions to keep the stack shallow while the body runs. When a
// thread ends, glibc releases the stack that it used beyond 16 KiB, which is slow.
pub(super) fn run(
    run: &Arc<Run>,
    body: Body<'_>,
    transport: Option<Box<dyn Transport>>,
) -> Box<RunResult> {
    let session = match start(run, transport) {
        Ok(session) => session,
        Err(problem) => return RunResult::stopped(problem),
    };
    // Our panic hook is set before `main`, but another test may have replaced it. It is set again
    // only where it is essential, so that other tests leave the user's hook alone.
    let hook = (run.test.log_panics || run.test.has_cases).then(panics::hook);
    let returned = run.running_body(|| catch_unwind(AssertUnwindSafe(body)));
    wait::stop_if_exiting(match &returned {
        Ok(failure) => failure.as_deref(),
        Err(_) => Some(panics::FAILED_AT_EXIT),
    });

    if run.test.log_panics && hook.is_some_and(|hook| hook.strong_count() == 0) {
        console::warn(&format!("in test `{}`, {HOOK_REPLACED}", run.test.name));
    }
    finish(run, session, returned)
}

const SUBSCRIBER_PANICKED: &str = "the expression given for `subscriber` panicked\n\
    help: it runs outside any async runtime, and must install no logger or subscriber\n\
    help: if it needs a runtime or returns a guard, write `subscriber` alone, and call \
    `capture_runtime::set_subscriber` in the body";
const HOOK_REPLACED: &str = "the panic hook was replaced, so `log_panics` has missed \
    any later panic\n\
    help: have the new hook call the one that `take_hook` returns; if another test set it, add \
    `isolate` to this one";

fn start(run: &Run, transport: Option<Box<dyn Transport>>) -> Result<Option<Session>, String> {
    if run.test.stdio.is_some() {
        logs::FIND_IN_OUTPUT.get_or_init(|| |text| handles::stdio_here()?.stream_with(text));
    }
    let Some(options) = &run.test.logs else {
        return Ok(None);
    };
    let options = catch_unwind(AssertUnwindSafe(|| (run.test.allow)(options.clone())))
        .map_err(|_| "an expression given for `allow` panicked")?;
    if let Some(set_from_expression) = run.test.subscriber {
        logs::install_wrapper()?;
        catch_unwind(set_from_expression).map_err(|_| SUBSCRIBER_PANICKED)?;
    }
    let test = TestInfo {
        name: &run.test.name,
        folder: Arc::clone(&run.folder),
        transport,
        is_attribute: true,
        runs_tasks: run.test.runs_tasks,
        log_panics: run.test.log_panics,
    };
    let session = Session::start(&options, test)?;
    let _ = run.logs.set(session.capture().clone());
    Ok(Some(session))
}

fn finish(run: &Run, session: Option<Session>, returned: BodyResult) -> Box<RunResult> {
    let (test, mut result) = (&run.test, RunResult::of(Outcome::default()));
    let outcome = &mut result.outcome;
    match returned {
        Ok(failure) => outcome.ending = failure.map_or(Ending::Passed, Ending::Failed),
        Err(payload) => {
            let panic = run.ended_by(payload.as_ref());
            if test.should_panic.is_none() {
                let is_fatal = |message: &str, _| panic.message.as_deref() == Some(message);
                outcome
                    .notes
                    .extend(LateRecheck::note(&is_fatal, run.first_other_panic()));
            }
            panics::print_silenced_backtrace("the last case");
            outcome.ending = Ending::Panicked(panic);
            result.payload = Some(payload);
        }
    }
    let mut guard_has_failed = logs::any_guard_has_failed();
    let has_failed = outcome.ending != Ending::Passed && test.should_panic.is_none();
    if let Some(finished) = session.map(|session| session.finish(has_failed)) {
        (result.log, result.rerun_candidate) = (Some(finished.log), finished.candidate);
        (outcome.failures, guard_has_failed) = (finished.failures, finished.guard_has_failed);
        outcome.notes.extend(finished.notes);
    }
    outcome
        .failures
        .extend(test.missing_subscriber().filter(|_| !has_failed));
    let broken_in_case = lock(&run.cases).last_broken_rule.take();
    outcome.has_unwanted_record = logs::has_unwanted_record() || broken_in_case.is_some();
    match (&result.payload, test.expected_exit()) {
        (Some(payload), _) if payload.is::<OverLimit>() && !outcome.failures.is_empty() => {
            outcome.ending = Ending::Stopped;
        }
        // A guard or a case reports its failure by panicking. The failure is recorded here, so that
        // such a panic does not satisfy `#[should_panic]`.
        (Some(_), _) if test.should_panic.is_some() => {
            if guard_has_failed {
                let problem = "a guard from `LogCapture::builder()` failed inside the test";
                outcome.failures.push(problem.to_owned().into());
            }
            outcome.failures.extend(broken_in_case);
        }
        (None, Some(exit)) => {
            let problem = format!(
                "the test returned, but `should_exit` expects it to exit with code {}\n\
                 help: only `std::process::exit` counts; check a returned code with `assert_eq!`",
                exit.code
            );
            outcome.failures.push(problem.into());
        }
        _ => {}
    }
    // The parent judges `assert_no_output`, so such a test may yet fail.
    if conclude::has_failed(test, outcome) || test.stdio.is_some_and(|stdio| stdio.assert_no_output)
    {
        let at_panic = lock(&run.at_own_panic)
            .take()
            .filter(|_| result.payload.is_some());
        outcome.snapshot = at_panic.unwrap_or_else(|| run.snapshot());
    }
    result
}
