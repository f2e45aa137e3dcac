//! Runs the body inside its captures, in whichever process that is.

use super::{Test, panics};
use crate::logs::{self, Ended, Host, LogCapture, Mirror, OverLimit, Session};
use crate::report::Folder;
use crate::report::{Ending, Outcome, Panic};
use crate::stdio::StdioCapture;
use crate::sys::lock;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

/// Returns why the returned value is a failure, if it is one.
pub(super) type Body<'a> = &'a mut dyn FnMut() -> Option<String>;

/// A test that captures stdio has the process to itself.
static STDIO: Mutex<Option<StdioCapture>> = Mutex::new(None);

pub(super) struct Surroundings<'a> {
    pub(super) folder: &'a Arc<Folder>,
    pub(super) stdio: Option<&'a StdioCapture>,
    pub(super) mirror: Option<Arc<dyn Mirror>>,
    /// This takes a panic hook, so it is left off where the runner shows the location anyway.
    pub(super) locates_panics: bool,
}

pub(super) struct Ran {
    pub(super) outcome: Outcome,
    pub(super) payload: Option<Box<dyn Any + Send>>,
    pub(super) logs: Option<Ended>,
}

pub(super) fn run(test: &Test, body: Body<'_>, surroundings: Surroundings<'_>) -> Ran {
    let Surroundings { folder, stdio, mirror, locates_panics } = surroundings;
    let host = Host { name: &test.name, folder: Arc::clone(folder), mirror, is_attribute: true };
    let session = match test.logs.as_ref().map(|options| Session::start(options, host)).transpose()
    {
        Ok(session) => session,
        Err(problem) => {
            return Ran { outcome: Outcome::stopped(problem), payload: None, logs: None };
        }
    };
    if let Some(stdio) = stdio {
        *lock(&STDIO) = Some(stdio.clone());
    }
    let caught = || catch_unwind(AssertUnwindSafe(body));
    let (result, latest_panic) =
        if locates_panics { panics::watch(stdio, caught) } else { (caught(), Panic::default()) };
    let mut logs = session.map(Session::finish);

    let mut failures =
        logs.as_mut().map(|logs| std::mem::take(&mut logs.failures)).unwrap_or_default();
    let ending = match &result {
        Ok(None) => Ending::Passed,
        Ok(Some(failure)) => Ending::Failed(failure.clone()),
        Err(payload) if payload.is::<OverLimit>() && !failures.is_empty() => Ending::Stopped,
        Err(payload) => {
            let message = panics::message(payload.as_ref());
            Ending::Panicked(if message == latest_panic.message {
                latest_panic
            } else {
                Panic { message, location: None }
            })
        }
    };
    if let (Ok(_), Some(exit)) = (&result, test.stdio.and_then(|options| options.exit)) {
        failures.push(
            format!(
                "the test returned, but `should_exit` expects it to exit with code {}",
                exit.code
            )
            .into(),
        );
    }
    let guard_has_failed =
        || logs.as_ref().map_or_else(logs::any_guard_has_failed, Ended::guard_has_failed);
    if result.is_err() && test.should_panic.is_some() && guard_has_failed() {
        failures
            .push("a guard from `LogCapture::builder()` failed inside the test".to_owned().into());
    }
    Ran { outcome: Outcome { ending, failures }, payload: result.err(), logs }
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

/// Starts a case of a property test with empty captures.
pub fn begin_case() {
    logs::injected().inspect(LogCapture::clear);
    let stdio = lock(&STDIO).clone();
    stdio.inspect(|stdio| drop(stdio.take()));
}
