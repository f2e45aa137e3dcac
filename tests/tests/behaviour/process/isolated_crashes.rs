//! A crash or a time-out fails one test, names the cause and keeps the evidence.

use capture_runtime::{capture_logs, capture_stdio};
use capture_tests::{Fixture, fixture};

#[track_caller]
fn assert_reported(fixture: Fixture, cause: &str) {
    fixture.run().counts(1, 1).has_in_order(&[
        cause,
        "captured log",
        "last record",
        "captured stdout",
        "last line",
        "captured stderr",
        "last words",
    ]);
}

#[test]
fn an_abort() {
    assert_reported(fixture!(aborts, bystander), "crashed: it aborted");
}

#[test]
fn a_segmentation_fault() {
    assert_reported(
        fixture!(segfaults, bystander),
        "crashed: a segmentation fault",
    );
}

#[test]
fn a_stack_overflow() {
    assert_reported(fixture!(overflows, bystander), "crashed: a stack overflow");
}

#[test]
fn a_time_out() {
    assert_reported(
        fixture!(hangs, bystander),
        "timed out after 3s, and was killed",
    );
}

#[test]
fn a_time_out_at_a_prompt() {
    fixture!(waits_for_input).run().fails().has_in_order(&[
        "timed out",
        "waits for `feed` or `close_stdin`, and a read of a line for its newline",
        "| Name? ",
    ]);
}

/// On macOS the child does not end before its terminal has been drained.
#[cfg(unix)]
#[test]
fn a_time_out_while_a_terminal_is_written_to() {
    fixture!(floods_a_terminal)
        .run()
        .fails()
        .has("timed out after 1s");
}

#[capture_stdio(timeout = "10min")]
fn a_time_out_that_is_not_reached_changes_nothing(io: &capture_runtime::StdioCapture) {
    print!("quick");
    io.assert_stdout("quick");
}

#[cfg(unix)]
#[test]
fn a_crash_after_the_body() {
    fixture!(aborts_at_exit)
        .run()
        .fails()
        .has("the body finished, but its process then failed: it aborted");
}

#[capture_logs]
#[capture_stdio]
#[allow(unsafe_code)]
mod fixtures {
    use super::*;
    use std::hint::black_box;

    fn leave_evidence() {
        log::info!("last record");
        println!("last line");
        eprintln!("last words");
    }

    #[test]
    fn bystander() {}

    #[test]
    fn aborts() {
        leave_evidence();
        std::process::abort();
    }

    #[test]
    fn segfaults() {
        leave_evidence();
        // SAFETY: there is none; this process is meant to die of it.
        unsafe { black_box(std::ptr::without_provenance_mut::<u8>(8)).write_volatile(1) };
    }

    #[test]
    fn overflows() {
        fn recurse(depth: u64) -> u64 {
            if black_box(true) {
                black_box([recurse(depth + 1); 64])[1]
            } else {
                depth
            }
        }
        leave_evidence();
        recurse(0);
    }

    #[capture_stdio(timeout = "3s")]
    fn hangs() {
        leave_evidence();
        std::thread::sleep(capture_tests::PATIENCE);
    }

    #[capture_stdio(tty, timeout = "1s")]
    fn floods_a_terminal() {
        loop {
            println!("more");
        }
    }

    #[capture_stdio(interactive, timeout = "3s")]
    fn waits_for_input() {
        print!("Name? ");
        crate::streams::input::read_line();
    }

    #[cfg(unix)]
    #[test]
    fn aborts_at_exit() {
        unsafe extern "C" {
            safe fn atexit(callback: extern "C" fn()) -> i32;
        }
        extern "C" fn abort() {
            std::process::abort();
        }
        atexit(abort);
    }
}
