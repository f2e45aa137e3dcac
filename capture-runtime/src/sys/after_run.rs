//! Work for when the harness has run every test, while the other threads are still alive.

use super::{lock, process};
use std::ffi::c_int;
use std::sync::Mutex;

unsafe extern "C" {
    fn atexit(handler: extern "C" fn()) -> c_int;
}

static ACTIONS: Mutex<Vec<fn()>> = Mutex::new(Vec::new());

/// The action that was added last runs first. Each runs on a thread whose thread-locals are gone.
/// None runs if the other threads are dead, since it could neither join one nor start one.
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
