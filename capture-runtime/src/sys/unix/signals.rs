//! Delays a fatal signal until another thread has printed the crash report.
//!
//! A handler may run on a few hundred bytes of stack, in a thread that holds any lock. So it only
//! sets an atomic and sleeps. In a forked child it avoids every system call that it can, since a
//! sandbox may forbid any. `SIGSYS`, by which a sandbox ends a process, is left alone.

use super::process::{exit_at_once, is_forked, watch_forks};
use crate::sys::crash_wait::{CAUGHT, wait_for_report};
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// How long a test runs before we install our handler for Ctrl-C, `SIGTERM` and `SIGHUP`. The
/// `ctrlc` crate refuses to replace a handler, so a test gets this long to install its own.
pub(crate) const BEFORE_INTERRUPTS: Duration = Duration::from_secs(1);
const INTERRUPTS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
/// The signals of Ctrl-C and the quit key.
const OF_KEYS: [c_int; 2] = [libc::SIGINT, libc::SIGQUIT];
const FAULTS_OF_STD: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
const FLAGS_OF_STD: c_int = libc::SA_SIGINFO | libc::SA_ONSTACK;
/// With these flags the system restores the default action, and leaves the signal unblocked, before
/// it calls the handler.
const ONE_SHOT: c_int = FLAGS_OF_STD | libc::SA_RESETHAND | libc::SA_NODEFER;

static HOLDS_INTERRUPTS: AtomicBool = AtomicBool::new(false);
static HANDLER_OF_STD: OnceLock<Handler> = OnceLock::new();

/// Returns the status with which the process will end, once our handler has caught a fatal signal.
/// The handler delays that end until the crash report has been printed.
pub(crate) fn caught() -> Option<ExitStatus> {
    match CAUGHT.load(SeqCst) {
        0 => None,
        signal => Some(ExitStatus::from_raw(signal)),
    }
}

pub(crate) fn watch_crashes() {
    extern "C" fn in_forked_child() {
        watch_interrupts(false);
    }
    watch_forks();
    // SAFETY: the handler lives for ever, and makes only calls that a signal handler may make.
    unsafe { libc::pthread_atfork(None, None, Some(in_forked_child)) };
    for signal in [libc::SIGABRT, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP] {
        replace(signal, libc::SIG_DFL, address(on_signal), ONE_SHOT);
    }
    if let Some(handler) = handler_of_std() {
        // SAFETY: `handler` was installed with `SA_SIGINFO`, so it has the signature of `Handler`.
        HANDLER_OF_STD.get_or_init(|| unsafe { std::mem::transmute::<usize, Handler>(handler) });
        for signal in FAULTS_OF_STD {
            replace(signal, handler, address(on_fault), FLAGS_OF_STD);
        }
    }
}

/// Returns the stack overflow handler of `std`, if it is installed. `std` does not export it, so it
/// is recognised by its flags and mask.
fn handler_of_std() -> Option<usize> {
    let [first, second] = FAULTS_OF_STD.map(|signal| {
        let action = action_of(signal);
        // SAFETY: the set is one that the system has filled in.
        let blocks = |other| unsafe { libc::sigismember(&action.sa_mask, other) } == 1;
        let flags = action.sa_flags & (ONE_SHOT | libc::SA_RESTART);
        (flags == FLAGS_OF_STD && !(1..32).any(blocks)).then_some(action.sa_sigaction)
    });
    first.filter(|handler| first == second && ![libc::SIG_DFL, libc::SIG_IGN].contains(handler))
}

/// Installs or removes our handler for Ctrl-C, `SIGTERM` and `SIGHUP`. A signal that is ignored, or
/// has another handler, is left alone.
pub(crate) fn watch_interrupts(is_on: bool) {
    // Miri has no `sigaction`.
    if cfg!(miri) {
        return;
    }
    HOLDS_INTERRUPTS.store(is_on, SeqCst);
    switch_handler(&INTERRUPTS, on_signal, ONE_SHOT, is_on);
}

/// Stops ignoring Ctrl-C and the quit key, as a job that a script has put in the background does.
/// A subprocess would inherit that, although it has a terminal of its own.
pub(super) fn heed_keys() {
    for signal in OF_KEYS {
        replace(signal, libc::SIG_IGN, libc::SIG_DFL, 0);
    }
}

/// Sets whether this process survives Ctrl-C and the quit key. A handler of the test's is left alone.
pub(super) fn survive_keys(is_on: bool) {
    // A handler is used because a new subprocess does not inherit it, as it would `SIG_IGN`.
    extern "C" fn ignore(_: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {}
    switch_handler(&OF_KEYS, ignore, libc::SA_SIGINFO | libc::SA_RESTART, is_on);
}

/// Installs or removes a handler, for those of the signals that have no other.
fn switch_handler(signals: &[c_int], handler: Handler, flags: c_int, is_on: bool) {
    for &signal in signals {
        match is_on {
            true => replace(signal, libc::SIG_DFL, address(handler), flags),
            false => replace(signal, address(handler), libc::SIG_DFL, 0),
        }
    }
}

/// Blocks all signals on the calling thread, which prints the crash report. Our signal handler
/// waits for that report, so it must not run on the same thread.
pub(crate) fn block_on_this_thread() {
    let mut all = MaybeUninit::zeroed();
    // SAFETY: the first call fills in the set that the second reads.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), null_mut());
    }
}

extern "C" fn on_signal(signal: c_int, details: *mut libc::siginfo_t, _: *mut c_void) {
    let is_fault = matches!(signal, libc::SIGILL | libc::SIGFPE) && will_recur(details);
    if is_forked() {
        // POSIX lets `SA_RESETHAND` leave the handlers of `SIGILL` and `SIGTRAP` installed, and
        // macOS does so. The default action is therefore restored here.
        if !cfg!(target_os = "linux") && matches!(signal, libc::SIGILL | libc::SIGTRAP) {
            replace(signal, address(on_signal), libc::SIG_DFL, 0);
        }
        // A forked child uninstalls our interrupt handler. If an interrupt still gets here after
        // that, another handler has caught it and called ours, so it must not end the process.
        if !is_fault && (!INTERRUPTS.contains(&signal) || HOLDS_INTERRUPTS.swap(false, SeqCst)) {
            // SAFETY: the call takes no pointer. A sandbox will allow `raise`, because `abort` uses
            // it too.
            unsafe { libc::raise(signal) };
        }
        return;
    }
    // A library such as `signal-hook` may have replaced our handler and be calling it from its own.
    // The program then handles the signal itself, so the process must not end.
    if !is_fault && ![libc::SIG_DFL, address(on_signal)].contains(&action_of(signal).sa_sigaction) {
        return;
    }
    // `SA_RESETHAND` has uninstalled this handler. It is installed again, so that a second signal
    // cannot end the process before the crash report is printed.
    replace(signal, libc::SIG_DFL, address(on_signal), ONE_SHOT);
    wait_for_report(signal);
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    // `raise` does not end process 1 of a PID namespace, so exit with the code that a shell would
    // give.
    exit_at_once(128 + signal)
}

/// Handles `SIGSEGV` and `SIGBUS`. It first calls the handler of `std`, which aborts on a stack
/// overflow and otherwise restores the default action.
extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, context: *mut c_void) {
    if let Some(handler) = HANDLER_OF_STD.get() {
        handler(signal, details, context);
    }
    if will_recur(details) && !is_forked() {
        wait_for_report(signal);
    }
}

/// Whether the signal is a real fault, which happens again when the handler returns.
fn will_recur(details: *mut libc::siginfo_t) -> bool {
    // SAFETY: the system passes a valid `siginfo_t`. An `si_code` outside this range means that a
    // process sent the signal, as with `kill`.
    matches!(unsafe { (*details).si_code }, 1..0x1_0000)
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

fn replace(signal: c_int, old: usize, new: usize, flags: c_int) {
    let mut action = action_of(signal);
    if action.sa_sigaction == old {
        (action.sa_sigaction, action.sa_flags) = (new, flags);
        // SAFETY: the call only reads the structure, and the handler is ours or the default.
        unsafe { libc::sigaction(signal, &action, null_mut()) };
    }
}
