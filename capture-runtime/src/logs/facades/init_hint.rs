//! Explains the panic of code that wanted the global logger or subscriber after we had taken it.

use crate::logs::routing;
use crate::report::{console, panic_message};
use std::panic;

fn is_about_slot(failure: &str) -> bool {
    const SIGNS: [&str; 4] = [
        "SetLoggerError",
        "SetGlobalDefaultError",
        "attempted to set a logger after the logging system was already initialized",
        "a global default trace dispatcher has already been set",
    ];
    SIGNS.iter().any(|sign| failure.contains(sign))
}

/// For a test that captures logs, and has failed so.
pub(crate) fn init_hint(failure: &str) -> Option<&'static str> {
    is_about_slot(failure).then_some(
        "help: the code under test installs a global logger, and `#[capture_logs]` already holds \
         that slot; use `#[capture_stdio]` instead, which installs none, and check what the logger \
         prints",
    )
}

/// For the other tests of the process, whose failures we see only as panics.
pub(super) fn add_to_panics() {
    const NOTE: &str = "\
        note: a log capture of another test, from `#[capture_logs]`, holds the \
        global logger and subscriber\n\
        help: with `CAPTURE_ISOLATE=always` both kinds of test run side by side; \
        set it under `[env]` \
        in `.cargo/config.toml`\n";
    // Setting a hook would panic again.
    if std::thread::panicking() {
        return;
    }
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        previous(info);
        let message = panic_message(info.payload()).unwrap_or_default();
        if is_about_slot(&message) && !routing::is_captured_here() {
            console::write_for_current_test(NOTE);
        }
    }));
}
