//! Notices `exit`.

use std::sync::OnceLock;

/// The callback, and the process that set it.
static HOOK: OnceLock<(fn(), u32)> = OnceLock::new();

extern "C" fn call() {
    // A forked copy of the process inherits the handler, and is free to exit.
    if let Some((callback, _)) = HOOK.get().filter(|(_, process)| *process == std::process::id()) {
        callback();
    }
}

/// Once there has been one, `exit` calls the callback.
pub(crate) struct ExitHook;

impl ExitHook {
    pub(crate) fn new(callback: fn()) -> Self {
        HOOK.get_or_init(|| {
            if !cfg!(miri) {
                // SAFETY: `call` lives for ever, and cannot unwind.
                unsafe { libc::atexit(call) };
            }
            (callback, std::process::id())
        });
        Self
    }
}
