//! Learns where a test panicked, which only a panic hook is told.

use crate::report::Panic;
use crate::stdio::{Request, StdioCapture};
use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;

#[derive(Clone)]
struct Watching {
    stdio: Option<StdioCapture>,
    latest: Panic,
}

thread_local! {
    static WATCHING: RefCell<Option<Watching>> = const { RefCell::new(None) };
}

pub(super) fn message(payload: &(dyn Any + Send)) -> Option<String> {
    payload
        .downcast_ref::<&str>()
        .map(|text| (*text).to_owned())
        .or_else(|| payload.downcast_ref::<String>().cloned())
}

/// Runs `work`, and returns the latest panic on this thread too.
pub(super) fn watch<T>(stdio: Option<&StdioCapture>, work: impl FnOnce() -> T) -> (T, Panic) {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let stdio = note(info);
            stdio.iter().for_each(|stdio| stdio.tell(Request::PanicText(true)));
            previous(info);
            stdio.iter().for_each(|stdio| stdio.tell(Request::PanicText(false)));
        }));
    });
    let outer =
        WATCHING.replace(Some(Watching { stdio: stdio.cloned(), latest: Panic::default() }));
    let result = work();
    (result, WATCHING.replace(outer).map(|watching| watching.latest).unwrap_or_default())
}

fn note(info: &PanicHookInfo<'_>) -> Option<StdioCapture> {
    let noted = WATCHING.try_with(|watching| {
        let mut watching = watching.borrow_mut();
        let watching = watching.as_mut()?;
        watching.latest = Panic {
            message: message(info.payload()),
            location: info.location().map(ToString::to_string),
        };
        watching.stdio.clone()
    });
    noted.ok().flatten()
}
