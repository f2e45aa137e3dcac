//! Delays Ctrl-C or an unhandled exception until another thread has printed the crash report.

use super::process::exit_at_once;
use crate::sys::crash_wait::{CAUGHT, wait_for_report};
use std::os::windows::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::Diagnostics::Debug::{
    EXCEPTION_CONTINUE_EXECUTION, EXCEPTION_POINTERS, LPTOP_LEVEL_EXCEPTION_FILTER,
    SetUnhandledExceptionFilter,
};
use windows_sys::core::BOOL;

/// How long a test runs before we handle Ctrl-C. No delay is needed on Windows, because our handler
/// does not stop a test from installing its own.
pub(crate) const BEFORE_INTERRUPTS: Duration = Duration::ZERO;

static WANTS_INTERRUPTS: AtomicBool = AtomicBool::new(false);
static FILTER_BEFORE: OnceLock<LPTOP_LEVEL_EXCEPTION_FILTER> = OnceLock::new();

/// Returns the status with which the process will end, once our handler has caught Ctrl-C or an
/// exception. The handler waits until the crash report has been printed.
pub(crate) fn caught() -> Option<ExitStatus> {
    match CAUGHT.load(SeqCst) {
        0 => None,
        code => Some(ExitStatus::from_raw(code.cast_unsigned())),
    }
}

/// Installs our handlers. The console calls its newest handler first, so one that a test adds later
/// takes precedence.
pub(crate) fn watch_crashes() {
    // SAFETY: both handlers live for ever.
    unsafe {
        FILTER_BEFORE.get_or_init(|| SetUnhandledExceptionFilter(Some(on_unhandled)));
        SetConsoleCtrlHandler(Some(on_interrupt), 1);
    }
}

pub(crate) fn watch_interrupts(is_on: bool) {
    WANTS_INTERRUPTS.store(is_on, SeqCst);
}

/// Does nothing, because the console calls its handlers on a new thread.
pub(crate) fn block_on_this_thread() {}

extern "system" fn on_interrupt(_event: u32) -> BOOL {
    if WANTS_INTERRUPTS.load(SeqCst) {
        end_after_report(STATUS_CONTROL_C_EXIT);
    }
    0
}

unsafe extern "system" fn on_unhandled(exception: *const EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system passes a valid record, which is what the earlier filter takes too.
    unsafe {
        if let Some(Some(filter)) = FILTER_BEFORE.get()
            && filter(exception) == EXCEPTION_CONTINUE_EXECUTION
        {
            return EXCEPTION_CONTINUE_EXECUTION;
        }
        end_after_report((*(*exception).ExceptionRecord).ExceptionCode)
    }
}

fn end_after_report(code: i32) -> ! {
    wait_for_report(code);
    exit_at_once(code)
}
