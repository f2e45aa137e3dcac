//! Ending and describing processes.

use std::ffi::{c_char, c_void};
use std::process::ExitStatus;
use windows_sys::Win32::System::Diagnostics::Debug::IsDebuggerPresent;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};

/// Returns the code that a parent sees after `exit(code)`.
pub(crate) fn visible_code(code: i32) -> i32 {
    code
}

/// Describes the exception that ended a process, or returns `None` if the process exited.
pub(crate) fn crash(status: ExitStatus) -> Option<String> {
    let code = status.code()?.cast_unsigned();
    let (meaning, name) = match code {
        0xC000_0005 => ("a segmentation fault", "STATUS_ACCESS_VIOLATION"),
        0xC000_00FD => ("a stack overflow", "STATUS_STACK_OVERFLOW"),
        // `__fastfail`, and so `abort`, ends a process with this code.
        0xC000_0409 => ("it aborted", "STATUS_STACK_BUFFER_OVERRUN"),
        0xC000_001D => ("an illegal instruction", "STATUS_ILLEGAL_INSTRUCTION"),
        0xC000_0094 => ("an arithmetic fault", "STATUS_INTEGER_DIVIDE_BY_ZERO"),
        0xC000_0374 => ("a corrupted heap", "STATUS_HEAP_CORRUPTION"),
        0xC000_013A => ("it was interrupted", "STATUS_CONTROL_C_EXIT"),
        0xC000_0135 => ("a DLL is missing", "STATUS_DLL_NOT_FOUND"),
        0x8000_0003 => ("a breakpoint", "STATUS_BREAKPOINT"),
        0xC000_0000..=0xC000_FFFF => ("an unhandled exception", "unnamed"),
        _ => return None,
    };
    Some(format!("{meaning}, exception {code:#010X} ({name})"))
}

/// Always `None`, because on Windows a target runner passes the code of a crash on unchanged.
pub(crate) fn signal_behind(_: ExitStatus) -> Option<ExitStatus> {
    None
}

/// Always empty, because Windows does not list the children of a process.
pub(crate) fn ended_subprocesses() -> Vec<String> {
    Vec::new()
}

pub(crate) fn watch_forks() {}

pub(crate) fn is_forked() -> bool {
    false
}

pub(crate) use is_forked as is_marked_as_fork;

/// Whether `ExitProcess` has already killed the other threads. `msvcrt.dll` runs exit handlers only
/// after those threads are dead.
pub(crate) fn has_killed_threads() -> bool {
    unsafe extern "system" {
        fn GetModuleHandleA(name: *const c_char) -> *mut c_void;
        fn GetProcAddress(
            module: *mut c_void,
            name: *const c_char,
        ) -> Option<extern "system" fn() -> u8>;
    }
    // SAFETY: both names are C strings, and `RtlDllShutdownInProgress` has the declared signature.
    // It is looked up at run time, because older versions of Windows may lack it.
    let is_shutting_down = unsafe {
        let ntdll = GetModuleHandleA(c"ntdll".as_ptr());
        GetProcAddress(ntdll, c"RtlDllShutdownInProgress".as_ptr())
    };
    is_shutting_down.is_some_and(|ask| ask() != 0)
}

/// Whether [`exit_with_handlers`] skips Rust's clean-up, which flushes stdout.
pub(crate) const EXIT_SKIPS_FLUSH: bool = true;
/// Whether the other threads still run while our exit hook does.
pub(crate) const THREADS_OUTLAST_EXIT_HOOK: bool = false;

/// Exits after running C's exit handlers, which write coverage data. Rust's `exit` skips them.
pub(crate) fn exit_with_handlers(code: i32) -> ! {
    unsafe extern "C" {
        safe fn exit(code: std::ffi::c_int) -> !;
    }
    exit(code)
}

/// Whether a child must be started through `program`, which is cargo's target runner. Wine is not
/// needed, because a process under Wine starts its children under Wine anyway.
pub(crate) fn needs_runner(program: &str) -> bool {
    let name = program.rsplit('/').next().unwrap_or_default();
    !name.starts_with("wine")
}

/// Exits without running exit handlers, so an exit handler may call it.
pub(crate) fn exit_at_once(code: i32) -> ! {
    // SAFETY: the handle of the current process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), code.cast_unsigned()) };
    std::process::abort()
}

pub(crate) fn is_debugged() -> bool {
    // SAFETY: the call takes no argument.
    unsafe { IsDebuggerPresent() != 0 }
}
