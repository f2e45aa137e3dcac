//! Notices `exit`. Rust's skips C's exit handlers, so this uses two things that the loader calls.

use std::ffi::c_void;
use std::sync::OnceLock;
use windows_sys::Win32::System::Threading::{FlsAlloc, FlsSetValue};

/// It is not told the exit code here. Other threads may be dead by then, with their locks held.
type Callback = fn(Option<i32>);

/// The callback, and a slot of fiber-local storage.
static HOOK: OnceLock<(Callback, u32)> = OnceLock::new();

/// Called whichever thread exits. Wine does not call it.
#[used]
#[unsafe(link_section = ".CRT$XLD")]
static ON_DETACH: extern "system" fn(*mut c_void, u32, *mut c_void) = on_detach;

extern "system" fn on_detach(_: *mut c_void, reason: u32, _: *mut c_void) {
    const DLL_PROCESS_DETACH: u32 = 0;
    if reason == DLL_PROCESS_DETACH {
        call(std::ptr::null());
    }
}

/// As the slot's destructor, it is called if a thread exits the process while the slot is set.
extern "system" fn call(_: *const c_void) {
    if let Some((callback, _)) = HOOK.get() {
        callback(None);
    }
}

/// While one lives, `exit` calls the callback.
pub(crate) struct ExitHook(u32);

impl ExitHook {
    pub(crate) fn new(callback: Callback) -> Self {
        // Keeps the linker from dropping the entry.
        std::hint::black_box(&ON_DETACH);
        // SAFETY: `call` lives for ever and ignores the value. If there is no slot, setting fails.
        unsafe {
            let (_, slot) = *HOOK.get_or_init(|| (callback, FlsAlloc(Some(call))));
            FlsSetValue(slot, std::ptr::dangling());
            Self(slot)
        }
    }
}

impl Drop for ExitHook {
    fn drop(&mut self) {
        // SAFETY: the value is never read.
        unsafe { FlsSetValue(self.0, std::ptr::null()) };
    }
}
