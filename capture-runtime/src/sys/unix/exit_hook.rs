//! Runs a callback on `exit`. A forked child inherits the exit handlers, but they do nothing there.

use std::sync::OnceLock;

/// The function to call when the process exits. It gets the exit code if the C library provides it.
static CALLBACK: OnceLock<fn(Option<i32>)> = OnceLock::new();

/// Makes `exit` call the function given to [`ExitHook::new`], even after the hook is dropped. If
/// several hooks are created, only the function of the earliest is called.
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
