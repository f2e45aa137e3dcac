//! Runs actions at process exit, after the harness has run every test.

use super::{lock, process};
use std::ffi::c_int;
use std::sync::Mutex;

unsafe extern "C" {
    fn atexit(handler: extern "C" fn()) -> c_int;
}

static ACTIONS: Mutex<Vec<fn()>> = Mutex::new(Vec::new());

/// Registers `action` to run at exit, newest action first, on a thread whose thread-locals are
/// gone. If the exit has already killed the other threads, the actions are skipped, because they
/// could not join or start a thread.
pub(crate) fn after_run(action: fn()) {
    extern "C" fn run_latest() {
        if !process::is_forked() && !process::has_killed_threads() {
            let action = lock(&ACTIONS).pop();
            if let Some(action) = action {
                action();
            }
        }
    }
    if !cfg!(miri) {
        process::watch_forks();
        lock(&ACTIONS).push(action);
        // SAFETY: `run_latest` lives for ever, and cannot unwind.
        unsafe { atexit(run_latest) };
    }
}
