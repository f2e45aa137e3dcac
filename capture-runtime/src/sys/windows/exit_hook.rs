//! Runs a callback on `exit`. Rust's `exit` skips C's exit handlers on Windows, so this uses a TLS
//! callback and the destructor of a fiber-local slot.

use std::ffi::c_void;
use std::sync::OnceLock;
use windows_sys::Win32::System::Threading::{FlsAlloc, FlsSetValue};

/// The callback never gets an exit code on Windows. Other threads may be dead when it runs, with
/// their locks held.
type Callback = fn(Option<i32>);

/// The callback, and a slot of fiber-local storage.
static HOOK: OnceLock<(Callback, u32)> = OnceLock::new();

/// The TLS callback, which the loader calls whichever thread exits the process. Wine does not.
#[used]
#[unsafe(link_section = ".CRT$XLD")]
static ON_DETACH: extern "system" fn(*mut c_void, u32, *mut c_void) = on_detach;

extern "system" fn on_detach(_: *mut c_void, reason: u32, _: *mut c_void) {
    const DLL_PROCESS_DETACH: u32 = 0;
    if reason == DLL_PROCESS_DETACH {
        call(std::ptr::null());
    }
}

/// Runs the callback. As the slot's destructor, it runs if a thread exits while its slot is set.
extern "system" fn call(_: *const c_void) {
    if let Some((callback, _)) = HOOK.get() {
        callback(None);
    }
}

/// Makes `exit` call a callback while this value lives.
pub(crate) struct ExitHook(u32);

impl ExitHook {
    pub(crate) fn new(callback: Callback) -> Self {
        // This use keeps the linker from dropping the TLS callback.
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
