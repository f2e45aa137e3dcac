//! Starting, ending and describing processes.

use super::check;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::process::{Child, ExitStatus};
use std::ptr::null;
use windows_sys::Win32::Foundation::STATUS_STACK_OVERFLOW;
use windows_sys::Win32::System::Diagnostics::Debug::{
    AddVectoredExceptionHandler, EXCEPTION_CONTINUE_SEARCH, EXCEPTION_POINTERS, IsDebuggerPresent,
    SEM_NOGPFAULTERRORBOX, SetErrorMode, SetUnhandledExceptionFilter,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};

/// A child and whatever it starts, in a job that the system ends if we die.
pub(crate) struct Family(OwnedHandle);

impl Family {
    /// The child starts nothing before we have answered its first message.
    pub(crate) fn of(child: &Child) -> io::Result<Self> {
        // SAFETY: null asks for the defaults, and the returned handle is ours alone.
        let job = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
        let family = Self(job.try_into().map_err(|_| io::Error::last_os_error())?);
        family.set_limits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)?;
        // SAFETY: both handles are open.
        check(unsafe {
            AssignProcessToJobObject(family.0.as_raw_handle(), child.as_raw_handle())
        })?;
        Ok(family)
    }

    pub(crate) fn kill(&self, _leader: u32) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 101) };
    }

    /// Lets what the child started live on, as it does on Unix.
    pub(crate) fn release(self) {
        // If this fails they end with the test, which harms no result.
        let _ = self.set_limits(0);
    }

    fn set_limits(&self, flags: u32) -> io::Result<()> {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = flags;
        let (pointer, size) = ((&raw const limits).cast(), size_of_val(&limits) as u32);
        // SAFETY: the pointer and size describe the structure that this class of information takes.
        check(unsafe {
            SetInformationJobObject(
                self.0.as_raw_handle(),
                JobObjectExtendedLimitInformation,
                pointer,
                size,
            )
        })
    }
}

/// The parent's job holds the family. This only makes a crash end the process there and then,
/// with its code, and not wait in a dialog or leave the other threads running.
pub(crate) fn lead_family() {
    unsafe extern "system" fn on_unhandled(exception: *const EXCEPTION_POINTERS) -> i32 {
        // SAFETY: the system passes a valid record.
        exit_at_once(unsafe { (*(*exception).ExceptionRecord).ExceptionCode })
    }
    // After an overflow there may be too little stack left to reach the filter above.
    unsafe extern "system" fn on_any(exception: *mut EXCEPTION_POINTERS) -> i32 {
        // SAFETY: the system passes a valid record.
        match unsafe { (*(*exception).ExceptionRecord).ExceptionCode } {
            STATUS_STACK_OVERFLOW => exit_at_once(STATUS_STACK_OVERFLOW),
            _ => EXCEPTION_CONTINUE_SEARCH,
        }
    }
    // SAFETY: both handlers live for ever.
    unsafe {
        SetErrorMode(SEM_NOGPFAULTERRORBOX);
        SetUnhandledExceptionFilter(Some(on_unhandled));
        AddVectoredExceptionHandler(1, Some(on_any));
    }
}

/// The system has closed the dead parent's job, which ends the rest.
pub(crate) fn kill_own_family() -> ! {
    exit_at_once(101)
}

/// The code that a parent sees after `exit(code)`.
pub(crate) fn visible_code(code: i32) -> i32 {
    code
}

/// What ended the process, unless it exited by itself.
pub(crate) fn crash(status: ExitStatus) -> Option<String> {
    let code = status.code()?.cast_unsigned();
    let (meaning, name) = match code {
        0xC000_0005 => ("a segmentation fault", "STATUS_ACCESS_VIOLATION"),
        0xC000_00FD => ("a stack overflow", "STATUS_STACK_OVERFLOW"),
        // What `__fastfail`, and so `abort`, ends with.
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

/// Whether a child must be started through the runner that started us. Under Wine the runner is
/// a Unix program, and children run under Wine anyway.
pub(crate) fn needs_runner(program: &str) -> bool {
    !program.rsplit('/').next().is_some_and(|name| name.starts_with("wine"))
}

/// Unlike `exit`, this may be called from an exit handler.
pub(crate) fn exit_at_once(code: i32) -> ! {
    // SAFETY: the handle of the current process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), code.cast_unsigned()) };
    std::process::abort()
}

pub(crate) fn is_debugged() -> bool {
    // SAFETY: the call takes no argument.
    unsafe { IsDebuggerPresent() != 0 }
}
