//! Notices `exit`. A forked copy of the process inherits the handlers, and they do nothing there.

use std::sync::OnceLock;

/// It is given the exit code, where the C library tells it.
static CALLBACK: OnceLock<fn(Option<i32>)> = OnceLock::new();

/// Once there has been one, `exit` calls the callback. A process has one callback.
pub(crate) struct ExitHook;

impl ExitHook {
    pub(crate) fn new(callback: fn(Option<i32>)) -> Self {
        CALLBACK.get_or_init(|| {
            register();
            callback
        });
        Self
    }
}

fn call(code: Option<i32>) {
    if let Some(callback) = CALLBACK.get() {
        callback(code);
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
fn register() {
    use super::process::{is_forked, watch_forks};
    use std::ffi::{c_int, c_void};
    unsafe extern "C" {
        fn on_exit(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
    }
    extern "C" fn handler(code: c_int, _: *mut c_void) {
        if !is_forked() {
            call(Some(code));
        }
    }
    watch_forks();
    // SAFETY: `handler` lives for ever, cannot unwind and ignores the argument.
    unsafe { on_exit(handler, std::ptr::null_mut()) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", not(miri))))]
fn register() {
    crate::sys::after_run(|| call(None));
}
