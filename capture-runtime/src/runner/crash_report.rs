//! Shows what the running tests have captured when their process is about to end: by a signal, by
//! `exit`, or by the time-out of a test that is not isolated.

use super::conclude::RunResult;
use super::run::{RUNNING, Run};
use crate::isolate::timed_out;
use crate::report::{Ending, Outcome, console, escape, quoted_list};
use crate::sys::background::{self, Flag, Timer};
use crate::sys::{self, ExitHook, lock, process, signals, with_lock_timeout};
use std::sync::{Arc, Mutex, Once, OnceLock, atomic::Ordering::SeqCst};
use std::thread::JoinHandle;
use std::time::Duration;

/// How often the reporting thread polls for a signal. A handler could wake it only through a
/// descriptor, which a test may close.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How long to wait for the parent of an isolated test to flush and kill its child.
const SUPERVISOR_ALLOWANCE: Duration = Duration::from_secs(3);

static CAUSE: OnceLock<String> = OnceLock::new();

/// Returns why the process is ending, or `None` if it is not.
pub(super) fn cause() -> Option<String> {
    CAUSE.get().cloned()
}

/// While this guard lives, a crash, exit or time-out of the process prints the run's report.
#[must_use]
pub(super) struct CrashWatch {
    run: Arc<Run>,
    _hook: ExitHook,
    _timeout: Option<Timer>,
}

impl CrashWatch {
    pub(super) fn start(run: &Arc<Run>) -> Self {
        start_reporter();
        let hook = ExitHook::new(on_exit);
        // The time limit is off under a debugger, where breakpoints would use it up. For an
        // isolated test, the code that supervises the child enforces it.
        let limit = run
            .test
            .time_limit()
            .filter(|_| !run.is_isolated && !process::is_debugged());
        // Under `#[should_panic]`, a forked test that times out must exit with 0. Its parent
        // process would mistake a failing exit code for the expected panic.
        let fails_by_passing = run.test.forks && run.test.should_panic.is_some();
        let timeout = limit.map(|limit| {
            let on_timeout = move || {
                report_all(&|_| timed_out(limit, false));
                process::exit_at_once(if fails_by_passing { 0 } else { 101 })
            };
            Timer::start(limit, Box::new(on_timeout))
        });
        if is_ending() {
            wait_for_end();
        }
        run.register();
        if signals::BEFORE_INTERRUPTS.is_zero() {
            signals::watch_interrupts(true);
        }
        Self {
            run: Arc::clone(run),
            _hook: hook,
            _timeout: timeout,
        }
    }

    /// Returns `result`, unless the process is ending. Then it hands `result` to the crash report
    /// and blocks, because the harness might otherwise exit first, with success.
    pub(super) fn finish(self, result: Box<RunResult>) -> Box<RunResult> {
        if is_ending() {
            *lock(&self.run.handed_over) = Some(result);
            self.run.has_handed_over.set();
            wait_for_end();
        }
        result
    }
}

impl Drop for CrashWatch {
    fn drop(&mut self) {
        self.run.unregister();
        // Our interrupt handlers are removed now, unless another slow test needs them, because the
        // next test may be about to install its own.
        if self.run.is_slow() {
            let running = lock(&RUNNING);
            signals::watch_interrupts(running.iter().any(|other| other.is_slow()));
        }
    }
}

fn is_ending() -> bool {
    signals::caught().is_some() || CAUSE.get().is_some()
}

fn wait_for_end() -> ! {
    loop {
        std::thread::park();
    }
}

fn start_reporter() {
    static STARTED: Once = Once::new();
    static THREAD: Mutex<Option<JoinHandle<()>>> = Mutex::new(None);
    static IS_READY: Flag = Flag::new();
    static IS_DISMISSED: Flag = Flag::new();

    let report_on_signal = || {
        signals::block_on_this_thread();
        IS_READY.set();
        while !IS_DISMISSED.wait(POLL_INTERVAL) && signals::caught().is_none() {
            with_lock_timeout(|| {
                let running = lock(&RUNNING);
                if running.iter().any(|run| run.is_slow()) {
                    signals::watch_interrupts(true);
                }
            });
        }
        if let Some(status) = signals::caught() {
            let crash = process::crash(status).unwrap_or_else(|| status.to_string());
            report_all(&|names| {
                format!("the body of {names} did not finish, because its process ended: {crash}")
            });
        }
        sys::IS_CRASH_REPORTED.store(true, SeqCst);
    };
    if cfg!(miri) {
        return;
    }
    STARTED.call_once(|| {
        let Ok(thread) = background::spawn("crash-report", Box::new(report_on_signal)) else {
            return;
        };
        // We wait until the crash-report thread has started. Starting needs a lock that `std` holds
        // during a stack overflow, so a later start could not report one.
        IS_READY.wait(SUPERVISOR_ALLOWANCE);
        *lock(&THREAD) = Some(thread);
        signals::watch_crashes();
        // The crash-report thread is joined at exit, because a leak checker would report a thread
        // that is still running.
        sys::after_run(|| {
            IS_DISMISSED.set();
            if let Some(thread) = lock(&THREAD).take() {
                let _ = thread.join();
            }
            if signals::caught().is_some() {
                wait_for_end();
            }
        });
    });
}

fn on_exit(code: Option<i32>) {
    if !Run::is_any_running() {
        return;
    }
    let only = with_lock_timeout(|| match lock(&RUNNING).as_slice() {
        [only] if !only.is_isolated => Some(Arc::clone(only)),
        _ => None,
    });
    match only.flatten() {
        Some(run) if run.test.is_in_fork() && !lock(&run.cases).is_in_case => {
            with_lock_timeout(|| run.end_fork(code));
            return;
        }
        Some(run) if run.test.expected_exit().is_some() => report_all(&|names| {
            format!(
                "{names} exited, but its exit code cannot be checked without a child process\n\
                 help: run it without the debugger for a verdict"
            )
        }),
        _ => report_all(&|names| {
            format!(
                "the process exited before the body of {names} finished\n\
                 help: a test that calls `exit` needs `#[capture_stdio(should_exit(code = ..))]`\n\
                 help: with `CAPTURE_ISOLATE=always` only that test fails, and the others finish"
            )
        }),
    }
    // Exit code 0 would make the whole test binary appear to pass, so it becomes a failing code.
    if code.is_none_or(|code| process::visible_code(code) == 0) {
        process::exit_at_once(101);
    }
}

/// Prints a report for every running test; later calls do nothing. `describe` is given the tests'
/// names, and returns the message that says why the process is ending.
fn report_all(describe: &dyn Fn(&str) -> String) {
    let running = with_lock_timeout(|| lock(&RUNNING).clone()).unwrap_or_default();
    let names = running.iter().map(|run| run.test.name.as_str());
    let cause = describe(&quoted_list(names));
    if running.is_empty() || CAUSE.set(cause.clone()).is_err() {
        return;
    }
    with_lock_timeout(|| {
        console::bypass_lock();
        console::write(&format!("\nerror: {}\n", escape::paragraph(&cause)));
    });
    // All reports are printed before any `CAPTURE_DIR` file is written. Writing can be slow, and
    // the signal handler waits only a limited time before the process dies.
    let mut results = Vec::new();
    for run in &running {
        let reported = with_lock_timeout(|| {
            let mut result = run.result_at_end();
            // `cause` was printed above for all tests, so each test's report omits it. The next
            // loop adds it to the test's files.
            result.outcome = Outcome::default();
            result.outcome.ending = Ending::Stopped;
            result.report(&run.test).print_to_console(&run.test.name);
            results.push((run, result));
        });
        if reported.is_none() {
            let name = &run.test.name;
            let warning = format!("the capture of `{name}` is locked by a thread that has died");
            with_lock_timeout(|| console::warn(&warning));
        }
    }
    for (run, mut result) in results {
        result.outcome.failures.push(cause.clone().into());
        with_lock_timeout(|| {
            run.folder.close();
            run.write_files_or_warn(&result);
        });
    }
}

impl Run {
    /// Whether the test has run long enough for us to handle interrupts.
    fn is_slow(&self) -> bool {
        self.started.elapsed() >= signals::BEFORE_INTERRUPTS
    }

    fn result_at_end(&self) -> Box<RunResult> {
        if self.is_isolated
            && self.has_handed_over.wait(SUPERVISOR_ALLOWANCE)
            && let Some(result) = lock(&self.handed_over).take()
        {
            return result;
        }
        self.captured_so_far()
    }
}
