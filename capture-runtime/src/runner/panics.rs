//! Our panic hook, which is the only way to learn where a test panicked.
//!
//! The hook is set before `main`, directly over the default hook of `std`. Later hooks call it or
//! replace it, so a panic that our hook has not seen has not been printed by the default hook.

use super::run::Run;
use crate::logs;
use crate::report::{Panic, console, escape, panic_message, take_has_check_failed};
use crate::stdio::Request;
use crate::sys::{self, lock, process};
use crate::wait;
use std::any::Any;
use std::backtrace::{Backtrace, BacktraceStatus};
use std::cell::Cell;
use std::panic::{self, PanicHookInfo};
use std::sync::{Arc, Mutex, Weak};

thread_local! {
    /// Whether this thread is a test's own, and has panicked.
    static HAS_OWN_PANIC: Cell<bool> = const { Cell::new(false) };
    static IS_SILENCED: Cell<bool> = const { Cell::new(false) };
    /// The source location of this thread's latest silenced panic.
    pub(super) static SILENCED_LOCATION: Cell<Option<String>> = const { Cell::new(None) };
    static SILENCED_BACKTRACE: Cell<Option<Backtrace>> = const { Cell::new(None) };
}

sys::before_main!(drop(hook()));

/// Sets our hook unless it is still installed. The returned `Weak` dies when the hook is dropped.
pub(super) fn hook() -> Weak<()> {
    static INSTALLED: Mutex<Weak<()>> = Mutex::new(Weak::new());
    let mut installed = lock(&INSTALLED);
    if installed.strong_count() == 0 && !std::thread::panicking() {
        let (previous, of_std) = (panic::take_hook(), panic::take_hook());
        let (is_over_default, alive) = (std::ptr::eq(&*previous, &*of_std), Arc::new(()));
        *installed = Arc::downgrade(&alive);
        panic::set_hook(Box::new(move |info| {
            let _owned = &alive;
            on_panic(info, &previous, is_over_default);
        }));
    }
    installed.clone()
}

fn on_panic(
    info: &PanicHookInfo<'_>,
    previous: &dyn Fn(&PanicHookInfo<'_>),
    is_over_default: bool,
) {
    if sys::current_thread::is_catching_panic() {
        return;
    }
    if process::is_forked() {
        return previous(info);
    }
    wait::stop_if_exiting(None);
    let is_of_check = take_has_check_failed();
    let (message, runs) = (panic_message(info.payload()), Run::all_here());
    let of_stdio = runs.iter().find(|run| run.stdio.get().is_some());
    let own_stdio = of_stdio.filter(|run| run.thread == std::thread::current().id());
    // The panic is recorded before it is printed, because the test may end while this thread is
    // still printing a backtrace.
    for run in &runs {
        let panic = Panic {
            message: message.clone(),
            location: info.location().map(ToString::to_string),
            spans: if is_of_check {
                String::new()
            } else {
                logs::open_spans()
            },
            is_printed: is_over_default
                && !IS_SILENCED.get()
                && of_stdio.is_some() == own_stdio.is_some(),
        };
        if run.thread == std::thread::current().id() {
            HAS_OWN_PANIC.set(true);
            *lock(&run.own_panic) = Some(panic.clone());
            *lock(&run.at_own_panic) = Some(run.snapshot());
        }
        lock(&run.panics).push(panic);
    }
    if let Some(logs) = runs
        .iter()
        .find(|run| run.test.log_panics)
        .and_then(|run| run.logs.get())
    {
        logs.log_panic(message.as_deref(), info.location());
    }
    if IS_SILENCED.get() {
        SILENCED_LOCATION.set(info.location().map(ToString::to_string));
        SILENCED_BACKTRACE.set(Some(Backtrace::capture()));
    } else if let Some(stdio) = own_stdio.and_then(|run| run.stdio.get()) {
        stdio.tell(Request::PanicText(true));
        previous(info);
        stdio.tell(Request::PanicText(false));
        stdio.close_stdin_if_stuck();
    } else {
        previous(info);
    }
    if let Some(hint) = message.as_deref().and_then(logs::init_hint_for_neighbour) {
        console::write_for_current_test(hint);
    }
}

/// Returns a failure if the test's own panic may have caused the `exit` that this thread is calling.
/// Unwinding closes stdin and drops channels, which can make a program exit just as expected.
pub(super) fn failure_at_exit(run: &Run) -> Option<String> {
    let caller = match (HAS_OWN_PANIC.get(), std::thread::panicking()) {
        (true, false) => return None,
        (true, true) => "a `Drop`",
        (false, _) => "another thread",
    };
    let panic = lock(&run.own_panic).take()?;
    let Some(place) = panic.location else {
        return Some(FAILED_AT_EXIT.to_owned());
    };
    Some(format!(
        "the test panicked at {place}, and {caller} then called `exit`:\n{}\n\
         help: if the test means to catch that panic, raise it on a thread other than its own",
        panic.message.unwrap_or_default()
    ))
}

/// The failure of a body that has failed unseen by our hook, as by `resume_unwind` or an `Err`.
pub(super) const FAILED_AT_EXIT: &str =
    "the test's body failed, and the program then called `exit`";

/// Keeps the panics of `work`, which must not unwind, from printing.
pub(super) fn silenced<T>(work: impl FnOnce() -> T) -> T {
    let was_silenced = IS_SILENCED.replace(true);
    let result = work();
    IS_SILENCED.set(was_silenced);
    result
}

/// Prints the backtrace of the latest silenced panic, if any. `what` names the code that panicked.
pub(super) fn print_silenced_backtrace(what: &str) {
    if let Some(backtrace) = SILENCED_BACKTRACE.take()
        && backtrace.status() == BacktraceStatus::Captured
    {
        eprintln!("backtrace of {what} that panicked:\n{backtrace}");
    }
}

impl Run {
    /// Describes the panic that has ended the body or a case. It also withdraws the record that
    /// `log_panics` made of that panic.
    pub(super) fn ended_by(&self, payload: &(dyn Any + Send)) -> Panic {
        let message = panic_message(payload);
        self.take_panic(&|seen| seen.message == message)
            .unwrap_or(Panic {
                message,
                // expect-test and similar crates print their own message, then unwind with `()`.
                is_printed: payload.is::<()>() && self.stdio.get().is_none(),
                ..Panic::default()
            })
    }

    /// Returns a note on the earliest panic that did not end the test. Such a panic on another
    /// thread may explain why an expected record or output is missing.
    pub(super) fn first_other_panic(&self) -> Option<String> {
        let panic = lock(&self.panics).first()?.clone();
        let message = panic.message.as_deref().unwrap_or("(no message)");
        let place = panic.location?;
        Some(escape::inline(&format!(
            "note: a thread or task of the test has panicked, at {place}: {message}"
        )))
    }

    pub(super) fn take_panic(&self, predicate: &dyn Fn(&Panic) -> bool) -> Option<Panic> {
        let mut panics = lock(&self.panics);
        let latest = panics.iter().rposition(predicate)?;
        let panic = panics.remove(latest);
        drop(panics);
        if let Some(logs) = self.logs.get() {
            logs.withdraw_panic(panic.message.as_deref());
        }
        Some(panic)
    }
}
