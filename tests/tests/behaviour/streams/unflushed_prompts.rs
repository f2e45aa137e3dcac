//! The warning about a prompt that only our flush has shown.

#![cfg(all(target_os = "linux", not(capture_portable)))]

use crate::streams::input::read_line;
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, eventually, failure_of, fixture};
use std::io::{self, Write};
use std::time::Duration;

#[test]
fn a_prompt_that_was_never_flushed_gets_one_warning() {
    for test in [fixture!(forgets_to_flush), fixture!(forgets_under_echo)] {
        test.run().passes().has_once("warning:").has_in_order(&[
            "warning: in test `streams::unflushed_prompts::fixtures::forgets_",
            "waited for input while its prompt was still in stdout's buffer",
            "help: call `stdout().flush()`",
        ]);
    }
}

#[test]
fn a_program_that_flushes_gets_no_warning() {
    let tests = fixture!(flushes_each_prompt, flushes_progress_beside_a_reader);
    tests.run().counts(2, 0).lacks("warning:");
}

#[capture_stdio(interactive)]
fn a_wait_that_fails_names_a_subprocess_that_waits_for_input(io: &StdioCapture) {
    // A panic's message would put the awaited text on stderr.
    std::panic::set_hook(Box::new(|_| ()));
    let mut program = crate::actor().arg("copy").spawn().unwrap();
    let hint = "note: the program is waiting for input, so what it has not flushed is not seen\n\
                help: have it flush its prompt\n\nnothing arrived";
    eventually("the subprocess reads", || {
        failure_of(|| io.expect_stdout("Sure? ", Duration::ZERO)).ends_with(hint)
    });
    io.close_stdin();
    program.wait().unwrap();
    assert!(failure_of(|| io.expect_stdout("Sure? ", Duration::ZERO)).ends_with("nothing arrived"));
}

mod fixtures {
    use super::*;

    /// The warning needs an idle program, so every other thread must be blocked too.
    fn wait_until_stdin_is_read() {
        let read = format!("{} 0x0 ", libc::SYS_read);
        eventually("a thread reads stdin, and no other runs", || {
            let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
            let calls =
                threads.map(|thread| std::fs::read_to_string(thread.path().join("syscall")));
            let calls = Vec::from_iter(calls.flatten());
            calls.iter().any(|call| call.starts_with(&read))
                && !calls.contains(&"running\n".to_owned())
        });
    }

    #[capture_stdio(interactive)]
    fn forgets_to_flush(io: &StdioCapture) {
        let program = std::thread::spawn(|| (print!("Name? "), read_line()).1);
        wait_until_stdin_is_read();
        io.expect_stdout("Name? ", PATIENCE);
        io.feed("Ada\n");
        assert_eq!(program.join().unwrap(), "Ada\n");
    }

    #[capture_stdio(echo, stdin = "Ada\nBob\n")]
    fn forgets_under_echo(io: &StdioCapture) {
        for _ in 0..2 {
            print!("Name? ");
            read_line();
        }
        io.assert_stdout("Name? Ada\nName? Bob\n");
    }

    /// Leaves a gap between the print and the flush, in which our own flush can fall.
    fn print_and_flush(text: &str) {
        print!("{text}");
        std::thread::yield_now();
        io::stdout().flush().unwrap();
    }

    #[capture_stdio(interactive)]
    fn flushes_each_prompt(io: &StdioCapture) {
        std::thread::spawn(|| {
            loop {
                print_and_flush("> ");
                read_line();
            }
        });
        for _ in 0..100 {
            io.expect_stdout("> ", PATIENCE);
            io.feed("\n");
        }
    }

    #[capture_stdio(interactive)]
    fn flushes_progress_beside_a_reader(io: &StdioCapture) {
        std::thread::spawn(read_line);
        wait_until_stdin_is_read();
        std::thread::spawn(|| {
            loop {
                print_and_flush(".");
            }
        });
        for _ in 0..100 {
            io.expect_stdout(".", PATIENCE);
        }
    }
}
