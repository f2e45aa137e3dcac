//! Holds a fatal signal up until another thread has reported on it.
//!
//! A handler may run on a few hundred bytes of stack, in a thread that holds any lock. So it only
//! sets an atomic and sleeps.

use super::process::{exit_at_once, is_forked, watch_forks};
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::time::Duration;

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// `ctrlc` refuses to replace a handler, so a test gets this long to set its own.
pub(crate) const BEFORE_INTERRUPTS: Duration = Duration::from_secs(1);
const INTERRUPTS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
/// Less than the ten seconds after which nextest follows up with `SIGKILL`.
const LONGEST_WAIT_MILLISECONDS: c_int = 8_000;

static CAUGHT: AtomicI32 = AtomicI32::new(0);
static IS_REPORTED: AtomicBool = AtomicBool::new(false);
static BEFORE_SEGV: OnceLock<Handler> = OnceLock::new();
static BEFORE_BUS: OnceLock<Handler> = OnceLock::new();

/// How the process is about to end, if a handler is waiting for [`resume`].
pub(crate) fn caught() -> Option<ExitStatus> {
    match CAUGHT.load(SeqCst) {
        0 => None,
        signal => Some(ExitStatus::from_raw(signal)),
    }
}

pub(crate) fn resume() {
    IS_REPORTED.store(true, SeqCst);
}

pub(crate) fn watch_crashes() {
    watch_forks();
    for signal in [
        libc::SIGABRT,
        libc::SIGILL,
        libc::SIGFPE,
        libc::SIGTRAP,
        libc::SIGSYS,
        libc::SIGSEGV,
        libc::SIGBUS,
    ] {
        replace(signal, libc::SIG_DFL, address(on_signal));
    }
    for (signal, before) in [(libc::SIGSEGV, &BEFORE_SEGV), (libc::SIGBUS, &BEFORE_BUS)] {
        let action = action_of(signal);
        let is_other =
            ![libc::SIG_IGN, libc::SIG_DFL, address(on_signal)].contains(&action.sa_sigaction);
        if is_other && action.sa_flags & libc::SA_SIGINFO != 0 {
            // SAFETY: with `SA_SIGINFO`, the address is that of such a function.
            before.get_or_init(|| unsafe {
                std::mem::transmute::<usize, Handler>(action.sa_sigaction)
            });
            set(signal, address(on_fault));
        }
    }
}

/// Takes Ctrl-C and its kin, or gives them back. One that is ignored or handled is left alone.
pub(crate) fn watch_interrupts(is_wanted: bool) {
    for signal in INTERRUPTS {
        if is_wanted {
            replace(signal, libc::SIG_DFL, address(on_signal));
        } else {
            replace(signal, address(on_signal), libc::SIG_DFL);
        }
    }
}

/// For the thread that reports: a handler that ran on it would wait for itself.
pub(crate) fn block_on_this_thread() {
    let mut all = MaybeUninit::zeroed();
    // SAFETY: the first call fills in the set that the second reads.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), null_mut());
    }
}

extern "C" fn on_signal(signal: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    // signal-hook calls the handler that it replaced, and then the signal is not fatal.
    let may_be_handled = !matches!(
        signal,
        libc::SIGILL | libc::SIGFPE | libc::SIGSEGV | libc::SIGBUS
    );
    if !may_be_handled || is_set(signal, address(on_signal)) {
        end_after_report(signal);
    }
}

/// The earlier handler goes first, since it may mend the fault. That of `std` aborts on a stack
/// overflow, and otherwise puts the default back.
extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, context: *mut c_void) {
    let before = if signal == libc::SIGSEGV {
        &BEFORE_SEGV
    } else {
        &BEFORE_BUS
    };
    if let Some(handler) = before.get() {
        handler(signal, details, context);
    }
    // SAFETY: the system passes valid details. Other codes mean that the signal was only sent.
    let will_recur = matches!(unsafe { (*details).si_code }, 1..0x1_0000);
    if will_recur && is_set(signal, libc::SIG_DFL) {
        end_after_report(signal);
    }
    replace(signal, libc::SIG_DFL, address(on_signal));
}

fn end_after_report(signal: c_int) -> ! {
    if !is_forked() {
        CAUGHT.store(signal, SeqCst);
        let mut waited = 0;
        while waited < LONGEST_WAIT_MILLISECONDS && !IS_REPORTED.load(SeqCst) {
            // SAFETY: with no descriptors, this only sleeps.
            unsafe { libc::poll(null_mut(), 0, 5) };
            waited += 5;
        }
    }
    // SAFETY: neither call takes a pointer. `SA_NODEFER` has left the signal unblocked.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    // The first process of a PID namespace is immune to its own signals.
    exit_at_once(128 + signal)
}

fn address(handler: Handler) -> usize {
    handler as usize
}

fn action_of(signal: c_int) -> libc::sigaction {
    // SAFETY: the structure is valid as all zeros, and the call only fills it in.
    unsafe {
        let mut action = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut action);
        action
    }
}

fn is_set(signal: c_int, handler: usize) -> bool {
    action_of(signal).sa_sigaction == handler
}

fn replace(signal: c_int, old: usize, new: usize) {
    if is_set(signal, old) {
        set(signal, new);
    }
}

fn set(signal: c_int, handler: usize) {
    // SAFETY: the structure is valid as all zeros, and the handler is ours or the default.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler;
        if handler != libc::SIG_DFL {
            action.sa_flags =
                libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART | libc::SA_NODEFER;
        }
        libc::sigaction(signal, &action, null_mut());
    }
}
