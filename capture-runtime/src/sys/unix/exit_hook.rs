//! Notices `exit`. A forked copy of the process inherits the handlers, and they do nothing there.

use super::process::{is_forked, watch_forks};
use std::ffi::c_int;
use std::sync::OnceLock;

/// It is given the exit code, where the C library tells it.
type Callback = fn(Option<i32>);

static CALLBACK: OnceLock<Callback> = OnceLock::new();

/// Once there has been one, `exit` calls the callback. A process has one callback.
pub(crate) struct ExitHook;

impl ExitHook {
    pub(crate) fn new(callback: Callback) -> Self {
        CALLBACK.get_or_init(|| {
            if !cfg!(miri) {
                watch_forks();
                register();
            }
            callback
        });
        Self
    }
}

fn call(code: Option<c_int>) {
    if let Some(callback) = CALLBACK.get()
        && !is_forked()
    {
        callback(code);
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn register() {
    use std::ffi::c_void;
    unsafe extern "C" {
        fn on_exit(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
    }
    extern "C" fn handler(code: c_int, _: *mut c_void) {
        call(Some(code));
    }
    // SAFETY: `handler` lives for ever, cannot unwind and ignores the argument.
    unsafe { on_exit(handler, std::ptr::null_mut()) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn register() {
    extern "C" fn handler() {
        call(None);
    }
    // SAFETY: `handler` lives for ever, and cannot unwind.
    unsafe { libc::atexit(handler) };
}
