//! Runs the body inside its captures, in whichever process that is.

use super::conclude::RunResult;
use super::{Run, Test, cases, panics};
use crate::logs::{self, LogCapture, OverLimit, Session, TestInfo, Transport};
use crate::report::{Ending, Outcome, Panic, panic_message};
use crate::stdio::StdioCapture;
use crate::sys::{lock, process};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

/// Returns why the returned value is a failure, if it is one.
pub(super) type Body<'a> = &'a mut dyn FnMut() -> Option<String>;

/// A test that captures stdio has the process to itself.
static STDIO: Mutex<Option<StdioCapture>> = Mutex::new(None);

type BodyResult = std::thread::Result<Option<String>>;

// In three steps, so that little of this is on the stack while the body runs. glibc gives all but
// 16 KiB of a thread's stack back when it ends, which is slow.
pub(super) fn run(
    run: &Arc<Run>,
    body: Body<'_>,
    transport: Option<Box<dyn Transport>>,
    locates_panics: bool,
) -> Box<RunResult> {
    let session = match start(run, transport) {
        Ok(session) => session,
        Err(problem) => return RunResult::stopped(problem),
    };
    let caught = || cases::within(run, || catch_unwind(AssertUnwindSafe(body)));
    let (returned, latest_panic) = if locates_panics {
        panics::watch(run.stdio.get(), caught)
    } else {
        (caught(), Panic::default())
    };
    if process::is_forked() {
        // Under a plain `#[test]` the copy's only thread would end here, and the copy with it.
        process::exit_with_handlers(0);
    }
    finish(run, session, returned, latest_panic)
}

fn start(run: &Run, transport: Option<Box<dyn Transport>>) -> Result<Option<Session>, String> {
    if let Some(stdio) = run.stdio.get() {
        *lock(&STDIO) = Some(stdio.clone());
    }
    let Test {
        name,
        runs_tasks,
        logs: Some(options),
        ..
    } = &run.test
    else {
        return Ok(None);
    };
    let test = TestInfo {
        name,
        folder: Arc::clone(&run.folder),
        transport,
        is_attribute: true,
        runs_tasks: *runs_tasks,
    };
    let session = Session::start(options, test)?;
    let _ = run.logs.set(session.capture().clone());
    Ok(Some(session))
}

fn finish(
    run: &Run,
    session: Option<Session>,
    returned: BodyResult,
    latest_panic: Panic,
) -> Box<RunResult> {
    let test = &run.test;
    let mut result = RunResult::of(Outcome {
        has_unwanted_record: logs::has_unwanted_record()
            || lock(&run.cases).last_broken_rule.is_some(),
        ..Outcome::default()
    });
    let mut guard_has_failed = logs::any_guard_has_failed();
    if let Some(finished) = session.map(Session::finish) {
        (result.log, result.doubts) = (Some(finished.log), finished.doubts);
        (result.outcome.failures, guard_has_failed) =
            (finished.failures, finished.guard_has_failed);
    }
    let Outcome {
        ending, failures, ..
    } = &mut result.outcome;
    match returned {
        Ok(failure) => {
            *ending = failure.map_or(Ending::Passed, Ending::Failed);
            if let Some(exit) = test.stdio.and_then(|options| options.exit) {
                failures.push(
                    format!(
                        "the test returned, but `should_exit` expects it to exit with code {}\n\
                         help: only `std::process::exit` counts; check a returned code with `assert_eq!`",
                        exit.code
                    )
                    .into(),
                );
            }
        }
        Err(payload) if payload.is::<OverLimit>() && !failures.is_empty() => {
            *ending = Ending::Stopped
        }
        Err(payload) => {
            let message = panic_message(payload.as_ref());
            let location = latest_panic
                .location
                .filter(|_| latest_panic.message == message);
            *ending = Ending::Panicked(Panic { message, location });
            result.payload = Some(payload);
            // These failed by panicking, which must not pass for the panic that is expected.
            if test.should_panic.is_some() {
                if guard_has_failed {
                    failures.push(
                        "a guard from `LogCapture::builder()` failed inside the test"
                            .to_owned()
                            .into(),
                    );
                }
                failures.extend(lock(&run.cases).last_broken_rule.take());
            }
        }
    }
    result
}

#[must_use]
#[track_caller]
pub fn capture_logs_handle() -> LogCapture {
    logs::injected().expect(
        "cannot find this test's `LogCapture`: another attribute runs the body on a thread that is \
         not the test's; add `isolate` to `#[capture_logs]`",
    )
}

#[must_use]
#[track_caller]
pub fn capture_stdio_handle() -> StdioCapture {
    let stdio = lock(&STDIO).clone();
    stdio.expect(
        "cannot find this test's `StdioCapture`: another attribute has dropped \
        `#[capture_stdio]`; change their order",
    )
}

/// For a handle that must be borrowed for `'static`.
pub fn leak<T>(handle: T) -> &'static mut T {
    Box::leak(Box::new(handle))
}

/// Lives in the future of an `interactive` test, whose runtime will wait for a task that reads stdin.
pub struct CloseStdin;

impl Drop for CloseStdin {
    fn drop(&mut self) {
        let stdio = lock(&STDIO).clone();
        if let Some(stdio) = stdio {
            stdio.close_stdin();
        }
    }
}
