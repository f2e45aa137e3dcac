//! Kills a child process and its descendants.

use super::check;
use super::process::exit_at_once;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::null;
use windows_sys::Win32::Foundation::STATUS_STACK_OVERFLOW;
use windows_sys::Win32::System::Diagnostics::Debug::{
    AddVectoredExceptionHandler, EXCEPTION_CONTINUE_SEARCH, EXCEPTION_POINTERS,
    SEM_NOGPFAULTERRORBOX, SetErrorMode, SetUnhandledExceptionFilter,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP;

/// A child process and its descendants, held in a job object. Windows kills them all if the parent
/// process dies.
pub(crate) struct ProcessGroup(OwnedHandle);

impl ProcessGroup {
    /// Starts the child and puts it in a job. No grandchild can escape first, because the child
    /// starts nothing before we have answered its first message.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        // SAFETY: null asks for the defaults, and the returned handle is ours alone.
        let job = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
        let group = Self(job.try_into().map_err(|_| io::Error::last_os_error())?);
        group.set_limits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)?;
        // In a new process group the child does not receive Ctrl-C, so the parent can report on the
        // test before it kills the child.
        let child = command.creation_flags(CREATE_NEW_PROCESS_GROUP).spawn()?;
        // SAFETY: both handles are open.
        check(unsafe { AssignProcessToJobObject(group.0.as_raw_handle(), child.as_raw_handle()) })?;
        Ok((child, group))
    }

    pub(crate) fn kill(&self, _: &mut Child) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 101) };
    }

    /// Kills what the child has left running if `has_failed`, and otherwise lets it live on.
    pub(crate) fn end(self, has_failed: bool) {
        // Closing the job object kills the descendants, unless its limits are cleared first. An
        // error in that does not affect the test's result, so it is ignored.
        if !has_failed {
            let _ = self.set_limits(0);
        }
    }

    fn set_limits(&self, flags: u32) -> io::Result<()> {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = flags;
        let (pointer, size) = ((&raw const limits).cast(), size_of_val(&limits) as u32);
        let (job, class) = (self.0.as_raw_handle(), JobObjectExtendedLimitInformation);
        // SAFETY: the pointer and size describe the structure that this class of information takes.
        check(unsafe { SetInformationJobObject(job, class, pointer, size) })
    }
}

/// Makes a crash end this process at once, with the exception code and without an error dialog.
/// Unlike on Unix it starts no session, because the parent has put this process in a job object.
pub(crate) fn start_session() {
    unsafe extern "system" fn on_unhandled(exception: *const EXCEPTION_POINTERS) -> i32 {
        // SAFETY: the system passes valid pointers to the exception's details.
        exit_at_once(unsafe { (*(*exception).ExceptionRecord).ExceptionCode })
    }
    // After a stack overflow there may be too little stack left to reach `on_unhandled`, so this
    // handler, which runs earlier, ends the process.
    unsafe extern "system" fn on_any(exception: *mut EXCEPTION_POINTERS) -> i32 {
        // SAFETY: the system passes valid pointers to the exception's details.
        match unsafe { (*(*exception).ExceptionRecord).ExceptionCode } {
            STATUS_STACK_OVERFLOW => exit_at_once(STATUS_STACK_OVERFLOW),
            _ => EXCEPTION_CONTINUE_SEARCH,
        }
    }
    // SAFETY: `on_unhandled` and `on_any` are functions, so they stay valid for ever.
    unsafe {
        SetErrorMode(SEM_NOGPFAULTERRORBOX);
        SetUnhandledExceptionFilter(Some(on_unhandled));
        AddVectoredExceptionHandler(1, Some(on_any));
    }
}

/// Ends this process after its parent has died. Windows kills the descendants itself, because the
/// parent's death closes the job object that holds them.
pub(crate) fn kill_own() -> ! {
    exit_at_once(101)
}
