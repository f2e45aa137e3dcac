//! A test that copies its process with `fork`.

#![cfg(unix)]
#![allow(unsafe_code)]

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};

/// Returns the copy's wait status.
fn in_fork(work: impl FnOnce()) -> i32 {
    in_copy(libc::fork, work)
}

fn in_copy(make: unsafe extern "C" fn() -> i32, work: impl FnOnce()) -> i32 {
    let mut status = -1;
    // SAFETY: no other thread of this process holds a lock, and the status is a live variable.
    unsafe {
        let copy = make();
        if copy == 0 {
            work();
            libc::_exit(0);
        }
        libc::waitpid(copy, &mut status, 0);
    }
    status
}

#[capture_stdio(timeout = "2min")]
fn a_panic_there_is_printed_and_ends_only_the_copy(io: &StdioCapture) {
    assert_eq!(in_fork(|| panic!("in the copy")), 0);
    assert!(io.stderr().contains("in the copy"));
}

/// macOS leaves a one-shot handler of these two signals in place.
#[capture_logs(isolate = false)]
fn a_trap_ends_it_by_that_signal() {
    for signal in [libc::SIGILL, libc::SIGTRAP] {
        // SAFETY: the call takes no pointer.
        let status = in_fork(|| _ = unsafe { libc::raise(signal) });
        assert!(libc::WIFSIGNALED(status), "status {status}");
        assert_eq!(libc::WTERMSIG(status), signal);
    }
}

#[capture_stdio(timeout = "2min")]
fn the_handle_refuses_there(io: &StdioCapture) {
    in_fork(|| drop(io.stdout()));
    assert!(
        io.stderr()
            .contains("a forked process cannot use the handle of its test")
    );
}

#[capture_logs(assert_no_logs)]
#[capture_stdio(should_exit(code = 0), timeout = "2min")]
fn a_forks_records_are_not_captured(logs: &LogCapture) {
    in_fork(|| (0..100).for_each(|_| log::error!("in the copy")));
    logs.assert_empty();
    std::process::exit(0);
}

/// After the first few, records reach the parent through memory that a copy also has.
#[capture_logs(fail_on = "ERROR")]
#[capture_stdio(should_exit(code = 0), timeout = "2min")]
fn a_forks_records_stay_out_of_the_shared_buffer() {
    (0..100).for_each(|_| log::info!("in the test"));
    assert_eq!(in_fork(|| log::error!("in the fork")), 0);
    #[cfg(all(target_os = "linux", not(capture_portable)))]
    {
        unsafe extern "C" fn clone() -> i32 {
            // SAFETY: with these arguments it is a `fork` that runs no handlers.
            unsafe { libc::syscall(libc::SYS_clone, libc::SIGCHLD, 0, 0, 0, 0) as i32 }
        }
        assert_eq!(in_copy(clone, || log::error!("in the clone")), 0);
    }
    std::process::exit(0);
}
