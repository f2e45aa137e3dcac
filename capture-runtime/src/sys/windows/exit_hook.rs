//! Runs a callback on `exit`. Rust's `exit` skips C's exit handlers on Windows, so this uses a TLS
//! callback and the destructor of a fiber-local slot.

use std::ffi::c_void;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use windows_sys::Win32::System::Threading::{FlsAlloc, FlsSetValue};

/// A function to call when the process exits; on Windows its exit code argument is always `None`.
/// By then, other threads may have been killed while holding locks.
type Callback = fn(Option<i32>);

/// The function to call when the process exits, and the index of the fiber-local storage slot whose
/// destructor calls it.
static HOOK: OnceLock<(Callback, u32)> = OnceLock::new();

/// Registers `on_detach` as a TLS callback, which Windows calls at process exit, whichever thread
/// exits. Wine does not make that call.
#[used]
#[unsafe(link_section = ".CRT$XLD")]
static ON_DETACH: extern "system" fn(*mut c_void, u32, *mut c_void) = on_detach;

extern "system" fn on_detach(_: *mut c_void, reason: u32, _: *mut c_void) {
    const DLL_PROCESS_DETACH: u32 = 0;
    if reason == DLL_PROCESS_DETACH {
        call(std::ptr::null());
    }
}

/// Calls the function in [`HOOK`]. `call` is also the destructor of a fiber-local slot, so it runs
/// when a thread exits while holding an [`ExitHook`]. Windows makes both calls at one exit.
extern "system" fn call(_: *const c_void) {
    static HAS_RUN: AtomicBool = AtomicBool::new(false);
    if let Some((callback, _)) = HOOK.get().filter(|_| !HAS_RUN.swap(true, SeqCst)) {
        callback(None);
    }
}

/// Makes `exit` call the function given to [`ExitHook::new`] while the hook is alive.
pub(crate) struct ExitHook(u32);

impl ExitHook {
    pub(crate) fn new(callback: Callback) -> Self {
        // Referring to `ON_DETACH` keeps the linker from discarding it.
        std::hint::black_box(&ON_DETACH);
        // SAFETY: `call` lives for ever and ignores the slot's dangling pointer. If `FlsAlloc`
        // fails, `FlsSetValue` only returns an error.
        unsafe {
            let (_, slot) = *HOOK.get_or_init(|| (callback, FlsAlloc(Some(call))));
            FlsSetValue(slot, std::ptr::dangling());
            Self(slot)
        }
    }
}

impl Drop for ExitHook {
    fn drop(&mut self) {
        // SAFETY: the pointer stored in the slot is never dereferenced.
        unsafe { FlsSetValue(self.0, std::ptr::null()) };
    }
}
