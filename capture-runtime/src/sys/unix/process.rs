//! Ending and describing processes.

use crate::sys::{ProcessEntry, introspect};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The id of the process that runs the tests. In a forked child the value is zero or still the
/// parent's id, so it never equals the child's own id.
static TEST_PROCESS_ID: OnceLock<&AtomicU32> = OnceLock::new();

/// Prepares [`is_forked`] to detect the children that are forked from now on.
pub(crate) fn watch_forks() {
    extern "C" fn in_forked_child() {
        if let Some(id) = TEST_PROCESS_ID.get() {
            id.store(0, Relaxed);
        }
    }
    static FALLBACK: AtomicU32 = AtomicU32::new(0);
    TEST_PROCESS_ID.get_or_init(|| {
        let id = introspect::wiped_on_fork().unwrap_or(&FALLBACK);
        id.store(std::process::id(), Relaxed);
        // SAFETY: the handler lives for ever, and makes only calls that a signal handler may make.
        unsafe { libc::pthread_atfork(None, None, Some(in_forked_child)) };
        id
    });
}

/// Whether this process was made by `fork` or `clone` after [`watch_forks`], and so has none of our
/// threads. [`is_marked_as_fork`] is tried first, because a child's sandbox may forbid `getpid`.
pub(crate) fn is_forked() -> bool {
    let is_other_process = |id: &&AtomicU32| id.load(Relaxed) != std::process::id();
    is_marked_as_fork() || TEST_PROCESS_ID.get().is_some_and(is_other_process)
}

/// Like [`is_forked`], but makes no system call, so it is cheap enough to call for each log record.
/// It misses a child that shares our memory, and before Linux 4.14 any child of a raw `clone`.
pub(crate) fn is_marked_as_fork() -> bool {
    TEST_PROCESS_ID
        .get()
        .is_some_and(|id| id.load(Relaxed) == 0)
}

/// Whether this process has a child that has not ended. On macOS, a child counts until it is reaped.
pub(super) fn has_subprocess() -> bool {
    let mut details = std::mem::MaybeUninit::zeroed();
    // Without `WEXITED`, Linux does not count a child that has ended. `WNOWAIT` leaves every status
    // for the test to collect.
    let options = libc::WSTOPPED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: the call only fills in the structure.
    unsafe { libc::waitid(libc::P_ALL, 0, details.as_mut_ptr(), options) == 0 }
}

/// Returns a note on each child that has ended and has not been waited for, without reaping it.
/// Where there is no process table, only the first is found.
pub(crate) fn ended_subprocesses() -> Vec<String> {
    let Some(first) = describe_end(libc::P_ALL, 0) else {
        return Vec::new();
    };
    let describe = |process: &ProcessEntry| describe_end(libc::P_PID, process.id as libc::id_t);
    let all = Vec::from_iter(introspect::processes().iter().filter_map(describe));
    if all.is_empty() { vec![first] } else { all }
}

fn describe_end(kind: libc::idtype_t, id: libc::id_t) -> Option<String> {
    let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: all zeros are a valid structure, which the call fills in if a child has ended.
    let (id, status, cause) = unsafe {
        let mut details: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(kind, id, &mut details, options);
        (details.si_pid(), details.si_status(), details.si_code)
    };
    let name = introspect::process_name((id != 0).then_some(id)?);
    Some(match cause {
        libc::CLD_EXITED => format!("note: the subprocess {name} had exited with code {status}"),
        _ => format!(
            "note: the subprocess {name} had ended by {}",
            ExitStatus::from_raw(status)
        ),
    })
}

/// Returns the code that a parent sees after `exit(code)`.
pub(crate) fn visible_code(code: i32) -> i32 {
    code & 0xff
}

/// Describes the signal that ended a process, or returns `None` if the process exited.
pub(crate) fn crash(status: ExitStatus) -> Option<String> {
    let number = status.signal()?;
    let meaning = match number {
        libc::SIGABRT => "it aborted",
        libc::SIGSEGV => "a segmentation fault",
        libc::SIGBUS => "a bus error",
        libc::SIGILL => "an illegal instruction",
        libc::SIGFPE => "an arithmetic fault",
        libc::SIGINT => "it was interrupted",
        _ => "it was killed",
    };
    Some(format!("{meaning}, {status}"))
}

/// Decodes the exit code 128 + n, by which a shell says that signal n ended its program.
pub(crate) fn signal_behind(status: ExitStatus) -> Option<ExitStatus> {
    let signal = status.code()? - 128;
    matches!(signal, 1..32).then(|| ExitStatus::from_raw(signal))
}

/// Always false, because on Unix the other threads keep running during the exit handlers.
pub(crate) fn has_killed_threads() -> bool {
    false
}

pub(crate) const EXIT_SKIPS_FLUSH: bool = false;
pub(crate) const THREADS_OUTLAST_EXIT_HOOK: bool = true;

/// Exits after running C's exit handlers, which write coverage data.
pub(crate) fn exit_with_handlers(code: i32) -> ! {
    std::process::exit(code)
}

/// Whether a child must be started through cargo's target runner. On Unix it always must.
pub(crate) fn needs_runner(_program: &str) -> bool {
    true
}

/// Exits without running exit handlers, so an exit handler may call it.
pub(crate) fn exit_at_once(code: i32) -> ! {
    // SAFETY: the call takes no pointer.
    unsafe { libc::_exit(code) }
}

#[cfg(not(target_os = "macos"))]
pub(crate) fn is_debugged() -> bool {
    // Miri stops with an error if the program opens a file, so `/proc` cannot be read.
    if cfg!(miri) {
        return false;
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("TracerPid:"))
        .any(|tracer| tracer.trim() != "0")
}

#[cfg(target_os = "macos")]
pub(crate) fn is_debugged() -> bool {
    const PROC_FLAG_TRACED: u32 = 2;
    let mut info = std::mem::MaybeUninit::<libc::proc_bsdinfo>::zeroed();
    let (pointer, size) = (info.as_mut_ptr().cast(), size_of_val(&info) as i32);
    // SAFETY: the pointer and size describe `info`, which is valid as all zeros if the call fails.
    let info = unsafe {
        libc::proc_pidinfo(libc::getpid(), libc::PROC_PIDTBSDINFO, 0, pointer, size);
        info.assume_init()
    };
    info.pbi_flags & PROC_FLAG_TRACED != 0
}
