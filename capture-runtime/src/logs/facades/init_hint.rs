//! Explains the panic of code that wanted the global logger or subscriber after we had taken it.

use crate::logs::routing;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Whether our `tracing` set-up has succeeded. It is set just before we install the global logger.
pub(super) static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

fn is_about_slot(failure: &str) -> bool {
    const SIGNS: [&str; 4] = [
        "SetLoggerError",
        "SetGlobalDefaultError",
        "attempted to set a logger after the logging system was already initialized",
        "a global default trace dispatcher has already been set",
    ];
    SIGNS.iter().any(|sign| failure.contains(sign))
}

/// Returns help for a capturing test that failed because it installs its own logger or subscriber.
pub(crate) fn init_hint(failure: &str, has_subscriber: bool) -> Option<&'static str> {
    is_about_slot(failure).then_some(if has_subscriber {
        "help: the capture is this test's logger and subscriber, so only build the application's, \
         and pass it to `capture_runtime::set_subscriber` in place of `init()`"
    } else {
        "help: `#[capture_logs]` is this test's logger and subscriber, so delete the set-up that \
         installs another\n\
         help: to run the application's subscriber, add the `subscriber` option, and call \
         `capture_runtime::set_subscriber` in place of `init()`\n\
         help: if the set-up must stay, ignore its error, as in `let _ = ..try_init();` or \
         `let _ = set_global_default(..);`\n\
         help: to test the set-up itself, or what it prints, use only `#[capture_stdio]`, which \
         installs none"
    })
}

/// Returns help for a test with no capture that panicked because we hold the global logger.
pub(crate) fn init_hint_for_neighbour(panic: &str) -> Option<&'static str> {
    (IS_INSTALLED.load(Relaxed) && is_about_slot(panic) && routing::tag_here().is_none()).then_some(
        "note: a log capture of another test, from `#[capture_logs]`, holds the global logger and \
         subscriber\n\
         help: ignore the error of this set-up, as in `let _ = ..try_init();`, and set `RUST_LOG` \
         to see its logs\n\
         help: to keep its logger, set `CAPTURE_ISOLATE=always` under `[env]` in \
         `.cargo/config.toml`, and both kinds of test run side by side\n",
    )
}
