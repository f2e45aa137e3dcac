//! Shows what the running tests have captured when their process is about to end: by a signal, by
//! `exit`, or by a time-out in place.

use super::Run;
use super::conclude::RunResult;
use crate::isolate::timed_out;
use crate::report::{Outcome, Report, console, escape, quoted_list};
use crate::sys::background::{self, Flag, Timer};
use crate::sys::{self, ExitHook, lock, process, signals, unless_stuck};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::thread::JoinHandle;
use std::time::Duration;

/// A signal handler can wake nobody without a descriptor, and a test may close those.
const LOOK_INTERVAL: Duration = Duration::from_millis(20);
/// For a supervisor to flush and kill its child.
const SUPERVISOR_ALLOWANCE: Duration = Duration::from_secs(3);

struct WatchedRun {
    run: Arc<Run>,
    is_isolated: bool,
    /// What its own thread had gathered when it heard of the end.
    handed_over: Mutex<Option<Box<RunResult>>>,
    has_handed_over: Flag,
}

static RUNNING: Mutex<Vec<Arc<WatchedRun>>> = Mutex::new(Vec::new());
/// The length of that list, for when its lock is lost.
static RUNNING_COUNT: AtomicUsize = AtomicUsize::new(0);
static CAUSE: OnceLock<String> = OnceLock::new();

pub(super) fn is_any_running() -> bool {
    RUNNING_COUNT.load(SeqCst) > 0
}

/// Why the process is ending, once it is.
pub(super) fn cause() -> Option<String> {
    CAUSE.get().cloned()
}

#[must_use]
pub(super) struct Watch {
    running: Arc<WatchedRun>,
    _hook: ExitHook,
    _timeout: Option<Timer>,
}

impl Watch {
    pub(super) fn start(run: &Arc<Run>, is_isolated: bool) -> Self {
        start_reporter();
        let hook = ExitHook::new(on_exit);
        // Time spent at a breakpoint is not the test's.
        let limit = run
            .test
            .time_limit()
            .filter(|_| !is_isolated && !process::is_debugged());
        // A fork's parent takes any failure for the panic that is expected.
        let fails_by_passing = run.test.forks && run.test.should_panic.is_some();
        let timeout = limit.map(|limit| {
            let ring = move || {
                report_all(&|_| timed_out(limit, false));
                process::exit_at_once(if fails_by_passing { 0 } else { 101 })
            };
            Timer::start(limit, Box::new(ring))
        });
        let running = Arc::new(WatchedRun {
            run: Arc::clone(run),
            is_isolated,
            handed_over: Mutex::new(None),
            has_handed_over: Flag::default(),
        });
        if is_ending() {
            wait_for_end();
        }
        RUNNING_COUNT.fetch_add(1, SeqCst);
        let mut all = lock(&RUNNING);
        all.push(Arc::clone(&running));
        if signals::BEFORE_INTERRUPTS.is_zero() {
            signals::watch_interrupts(true);
        }
        Self {
            running,
            _hook: hook,
            _timeout: timeout,
        }
    }

    /// Does not return if the process is ending: the harness might get in first, with success.
    pub(super) fn finish(self, result: Box<RunResult>) -> Box<RunResult> {
        if is_ending() {
            *lock(&self.running.handed_over) = Some(result);
            self.running.has_handed_over.set();
            wait_for_end();
        }
        result
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let mut running = lock(&RUNNING);
        running.retain(|other| !Arc::ptr_eq(other, &self.running));
        RUNNING_COUNT.fetch_sub(1, SeqCst);
        // At once, because the next test may be about to set a handler.
        if self.running.is_slow() {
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
        while !IS_DISMISSED.wait(LOOK_INTERVAL) && signals::caught().is_none() {
            unless_stuck(|| {
                let running = lock(&RUNNING);
                if running.iter().any(|running| running.is_slow()) {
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
        signals::resume();
    };
    if cfg!(miri) {
        return;
    }
    STARTED.call_once(|| {
        let Ok(thread) = background::spawn("last-words", Box::new(report_on_signal)) else {
            return;
        };
        // A thread that is still starting needs a lock that `std` holds during a stack overflow.
        IS_READY.wait(SUPERVISOR_ALLOWANCE);
        *lock(&THREAD) = Some(thread);
        signals::watch_crashes();
        // A leak checker would count a thread that is still there.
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
    if !is_any_running() {
        return;
    }
    let only = unless_stuck(|| match lock(&RUNNING).as_slice() {
        [only] if !only.is_isolated => Some(Arc::clone(&only.run)),
        _ => None,
    });
    match only.flatten() {
        Some(run) if run.test.is_in_fork() && !lock(&run.cases).is_in_case => {
            unless_stuck(|| run.end_fork(code));
            return;
        }
        Some(run) if run.test.expected_exit().is_some() => report_all(&|names| {
            format!(
                "{names} exited, but in place its exit code cannot be checked\n\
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
    // Success would be a false pass for the whole run.
    if code.is_none_or(|code| process::visible_code(code) == 0) {
        process::exit_at_once(101);
    }
}

/// `describe` is given the names of the running tests. Only the first call reports.
fn report_all(describe: &dyn Fn(&str) -> String) {
    let running = unless_stuck(|| lock(&RUNNING).clone()).unwrap_or_default();
    let names = running.iter().map(|running| running.run.test.name.as_str());
    let cause = describe(&quoted_list(names));
    if running.is_empty() || CAUSE.set(cause.clone()).is_err() {
        return;
    }
    unless_stuck(|| {
        console::bypass_lock();
        console::write(&format!("\nerror: {}\n", escape::paragraph(&cause)));
    });
    // The files come last, because they can take longer than a signal will wait.
    let mut results = Vec::new();
    for running in &running {
        let test = &running.run.test;
        let reported = unless_stuck(|| {
            let (result, mut report) = (running.result(&cause), Report::new());
            result.add_sections(&mut report, test, true);
            report.print_to_console(&test.name);
            results.push((&running.run, result));
        });
        if reported.is_none() {
            let name = &test.name;
            let warning = format!("the capture of `{name}` is locked by a thread that has died");
            unless_stuck(|| console::warn(&warning));
        }
    }
    for (run, result) in results {
        unless_stuck(|| {
            run.folder.close();
            run.write_files_or_warn(&result);
        });
    }
}

impl WatchedRun {
    fn is_slow(&self) -> bool {
        self.run.started.elapsed() >= signals::BEFORE_INTERRUPTS
    }

    fn result(&self, cause: &str) -> Box<RunResult> {
        if self.is_isolated
            && self.has_handed_over.wait(SUPERVISOR_ALLOWANCE)
            && let Some(mut result) = lock(&self.handed_over).take()
        {
            result.outcome = Outcome::stopped(cause.to_owned());
            return result;
        }
        self.run.captured_so_far(cause)
    }
}
