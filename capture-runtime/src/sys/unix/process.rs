//! Starting, ending and describing processes.

use crate::sys::introspect;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};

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
    // SAFETY: the call takes no argument.
    unsafe { libc::setsid() };
}

pub(crate) fn kill_own_family() -> ! {
    kill_family(std::process::id());
    exit_at_once(101)
}

fn kill_family(leader: u32) {
    let mut targets: Vec<i32> =
        introspect::descendants(leader).into_iter().map(u32::cast_signed).collect();
    // A negative number is a process group. It comes last, because we may be in it.
    targets.push(-leader.cast_signed());
    for target in targets {
        // SAFETY: the call takes no pointer. It fails if the process is already gone.
        unsafe { libc::kill(target, libc::SIGKILL) };
    }
}

/// The code that a parent sees after `exit(code)`.
pub(crate) fn visible_code(code: i32) -> i32 {
    code & 0xff
}

/// What ended the process, unless it exited by itself.
pub(crate) fn crash(status: ExitStatus) -> Option<String> {
    let number = status.signal()?;
    let meaning = match number {
        libc::SIGABRT => "it aborted",
        libc::SIGSEGV => "a segmentation fault",
        libc::SIGBUS => "a bus error",
        libc::SIGILL => "an illegal instruction",
        libc::SIGFPE => "an arithmetic fault",
        _ => "it was killed",
    };
    Some(format!("{meaning}, {status}"))
}

/// Whether a child must be started through the runner that started us.
pub(crate) fn needs_runner(_program: &str) -> bool {
    true
}

/// Unlike `exit`, this may be called from an exit handler.
pub(crate) fn exit_at_once(code: i32) -> ! {
    // SAFETY: the call takes no pointer.
    unsafe { libc::_exit(code) }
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
    const PROC_FLAG_TRACED: u32 = 2;
    let (mut info, size) =
        (std::mem::MaybeUninit::<libc::proc_bsdinfo>::zeroed(), size_of::<libc::proc_bsdinfo>());
    // SAFETY: the pointer and size describe `info`, which is valid as all zeros if the call fails.
    let info = unsafe {
        libc::proc_pidinfo(
            libc::getpid(),
            libc::PROC_PIDTBSDINFO,
            0,
            info.as_mut_ptr().cast(),
            size as i32,
        );
        info.assume_init()
    };
    info.pbi_flags & PROC_FLAG_TRACED != 0
}
