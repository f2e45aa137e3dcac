//! Starting, ending and describing processes.

use crate::sys::introspect;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use std::ffi::c_int;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::sync::OnceLock;

unsafe extern "C" {
    safe fn atexit(callback: extern "C" fn()) -> c_int;
    safe fn _exit(code: c_int) -> !;
}

/// A child and whatever it starts. The child calls [`lead_family`], so there is nothing to hold.
pub(crate) struct Family;

impl Family {
    pub(crate) fn of(_: &Child) -> io::Result<Self> {
        Ok(Self)
    }

    /// `leader` differs from the child's id when a target runner stands between.
    pub(crate) fn kill(&self, leader: u32) {
        kill_family(leader);
    }

    /// Lets what the child started live on.
    pub(crate) fn release(self) {}
}

/// Gives this process a session of its own, which also takes the user's terminal away from it.
pub(crate) fn lead_family() {
    // It fails only if a target runner has already made us the leader of a group.
    let _ = rustix::process::setsid();
}

pub(crate) fn kill_own_family() -> ! {
    kill_family(std::process::id());
    exit_at_once(101)
}

fn kill_family(leader: u32) {
    let pid = |id: u32| Pid::from_raw(id.try_into().ok()?);
    // Errors mean that the process is already gone.
    for descendant in introspect::descendants(leader).into_iter().filter_map(pid) {
        let _ = kill_process(descendant, Signal::KILL);
    }
    if let Some(leader) = pid(leader) {
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

/// The code that a parent sees after `exit(code)`.
pub(crate) fn visible_code(code: i32) -> i32 {
    code & 0xff
}

/// What ended the process, unless it exited by itself.
pub(crate) fn crash(status: ExitStatus) -> Option<String> {
    let number = status.signal()?;
    let meaning = match Signal::from_named_raw(number) {
        Some(Signal::ABORT) => "it aborted",
        Some(Signal::SEGV) => "a segmentation fault",
        Some(Signal::BUS) => "a bus error",
        Some(Signal::ILL) => "an illegal instruction",
        Some(Signal::FPE) => "an arithmetic fault",
        _ => "it was killed",
    };
    Some(format!("{meaning}, {status}"))
}

/// Whether a child must be started through the runner that started us.
pub(crate) fn needs_runner(_program: &str) -> bool {
    true
}

/// Calls `callback` when this process calls `exit`.
pub(crate) fn at_exit(callback: fn()) {
    static CALLBACK: OnceLock<(u32, fn())> = OnceLock::new();
    extern "C" fn call() {
        // A forked copy of the process inherits the handler, and is free to exit.
        if let Some((_, callback)) =
            CALLBACK.get().filter(|(process, _)| *process == std::process::id())
        {
            callback();
        }
    }
    if !cfg!(miri)
        && CALLBACK.get().is_none()
        && CALLBACK.set((std::process::id(), callback)).is_ok()
    {
        atexit(call);
    }
}

/// Unlike `exit`, this may be called from an exit handler.
pub(crate) fn exit_at_once(code: i32) -> ! {
    _exit(code)
}

#[cfg(not(target_os = "macos"))]
pub(crate) fn is_debugged() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("TracerPid:"))
        .any(|tracer| tracer.trim() != "0")
}

#[cfg(target_os = "macos")]
pub(crate) fn is_debugged() -> bool {
    unsafe extern "C" {
        fn proc_pidinfo(
            pid: c_int,
            flavor: c_int,
            argument: u64,
            buffer: *mut u32,
            size: c_int,
        ) -> c_int;
    }
    const PROC_PIDTBSDINFO: c_int = 3;
    const PROC_FLAG_TRACED: u32 = 2;
    // Room for a `struct proc_bsdinfo`, whose first field holds the flags.
    let mut info = [0; 64];
    let pid = rustix::process::getpid().as_raw_nonzero().get();
    // SAFETY: the call writes at most the given size, which is that of `info`.
    let written = unsafe { proc_pidinfo(pid, PROC_PIDTBSDINFO, 0, info.as_mut_ptr(), 256) };
    written > 0 && info[0] & PROC_FLAG_TRACED != 0
}
