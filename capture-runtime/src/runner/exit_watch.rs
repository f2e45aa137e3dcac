//! Stands in for the parent when a body runs in the harness's own process.
//!
//! There `exit(0)` would end the whole run with success, and nothing would enforce `timeout`.

use super::Test;
use crate::isolate::timed_out;
use crate::report::{console, escape};
use crate::sys::background::Timer;
use crate::sys::lock;
use crate::sys::{ExitHook, process};
use std::sync::Mutex;

/// Each with whether it has `should_exit`.
static RUNNING: Mutex<Vec<(String, bool)>> = Mutex::new(Vec::new());

pub(super) struct Watch<'a> {
    test: &'a str,
    _hook: ExitHook,
    _timeout: Option<Timer>,
}

impl<'a> Watch<'a> {
    pub(super) fn start(test: &'a Test) -> Self {
        lock(&RUNNING)
            .push((test.name.clone(), test.stdio.is_some_and(|options| options.exit.is_some())));
        // Time spent at a breakpoint is not the test's.
        let timeout =
            test.stdio.and_then(|options| options.timeout).filter(|_| !process::is_debugged());
        let ring = |timeout| {
            move || {
                fail(&format!(
                    "{}\nhelp: unset `CAPTURE_ISOLATE` to see its output",
                    timed_out(timeout, false)
                ))
            }
        };
        Self {
            test: &test.name,
            _hook: ExitHook::new(fail_if_running),
            _timeout: timeout.map(|timeout| Timer::start(timeout, Box::new(ring(timeout)))),
        }
    }
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        let mut running = lock(&RUNNING);
        if let Some(position) = running.iter().position(|(name, _)| name == self.test) {
            running.swap_remove(position);
        }
    }
}

fn fail_if_running() {
    let running = lock(&RUNNING).clone();
    let names = running.iter().map(|(name, _)| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    match running.as_slice() {
        [] => {}
        [(_, true)] => fail(&format!(
            "{names} exited, but in place its exit code cannot be checked\n\
             help: run it without the debugger for a verdict"
        )),
        _ => fail(&format!(
            "the process exited before the body of {names} finished\n\
             help: a test that calls `exit` needs `#[capture_stdio(should_exit(code = ..))]`\n\
             help: with `CAPTURE_ISOLATE=always` only that test fails, and the others finish"
        )),
    }
}

fn fail(cause: &str) -> ! {
    console::write(&format!("\nerror: {}\n", escape::paragraph(cause)));
    process::exit_at_once(101)
}
