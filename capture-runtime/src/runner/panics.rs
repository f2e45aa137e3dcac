//! Learns where a test panicked, which only a panic hook is told.

use crate::report::{Panic, panic_message};
use crate::stdio::{Request, StdioCapture};
use crate::sys::process;
use std::backtrace::{Backtrace, BacktraceStatus};
use std::cell::RefCell;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;

#[derive(Clone)]
struct Watching {
    stdio: Option<StdioCapture>,
    latest: Panic,
    is_silenced: bool,
}

thread_local! {
    static WATCHING: RefCell<Option<Watching>> = const { RefCell::new(None) };
    static SILENCED_BACKTRACE: RefCell<Option<Backtrace>> = const { RefCell::new(None) };
}

/// Runs `work`, and returns the latest panic on this thread too.
pub(super) fn watch<T>(stdio: Option<&StdioCapture>, work: impl FnOnce() -> T) -> (T, Panic) {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| on_panic(info, &previous)));
    });
    let (result, latest) = watch_as(
        Watching {
            stdio: stdio.cloned(),
            latest: Panic::default(),
            is_silenced: false,
        },
        work,
    );
    if let Some(backtrace) = SILENCED_BACKTRACE.take()
        && backtrace.status() == BacktraceStatus::Captured
        && latest.location.is_some()
    {
        eprintln!("backtrace of the last case that panicked:\n{backtrace}");
    }
    (result, latest)
}

/// Inside [`watch`], keeps the panics of `work` from printing. Also returns the place of the latest.
pub(super) fn silenced<T>(work: impl FnOnce() -> T) -> (T, Option<String>) {
    let (result, latest) = watch_as(
        Watching {
            stdio: None,
            latest: Panic::default(),
            is_silenced: true,
        },
        work,
    );
    (result, latest.location)
}

fn watch_as<T>(watching: Watching, work: impl FnOnce() -> T) -> (T, Panic) {
    let outer = WATCHING.replace(Some(watching));
    let result = work();
    (
        result,
        WATCHING
            .replace(outer)
            .map(|watching| watching.latest)
            .unwrap_or_default(),
    )
}

fn on_panic(info: &PanicHookInfo<'_>, print: &dyn Fn(&PanicHookInfo<'_>)) {
    match note(info).filter(|_| !process::is_forked()) {
        Some(Watching {
            is_silenced: true, ..
        }) => SILENCED_BACKTRACE.set(Some(Backtrace::capture())),
        Some(Watching {
            stdio: Some(stdio), ..
        }) => {
            stdio.tell(Request::PanicText(true));
            print(info);
            stdio.tell(Request::PanicText(false));
            stdio.close_stdin_if_stuck();
        }
        _ => print(info),
    }
}

fn note(info: &PanicHookInfo<'_>) -> Option<Watching> {
    let noted = WATCHING.try_with(|watching| {
        let mut watching = watching.borrow_mut();
        let watching = watching.as_mut()?;
        watching.latest.message = panic_message(info.payload());
        watching.latest.location = info.location().map(ToString::to_string);
        Some(watching.clone())
    });
    noted.ok().flatten()
}
