//! What `#[capture_stdio]` sees.

use crate::{actor, on_thread};
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, Runner, failure_of, fixture};
use std::ffi::{c_char, c_int};
use std::io::{self, Read, Write};

#[allow(unsafe_code)]
pub fn print_from_c() {
    #[cfg_attr(target_env = "msvc", link(name = "legacy_stdio_definitions"))]
    unsafe extern "C" {
        fn printf(format: *const c_char, ...) -> c_int;
    }
    // SAFETY: the format asks for the one `int` that it is given.
    unsafe { printf(c"C %d\n".as_ptr(), 7) };
}

#[capture_stdio]
fn every_kind_of_writer_is_seen_byte_for_byte(io: &StdioCapture) {
    io.assert_stdout("");
    print!("no newline");
    io.assert_stdout("no newline");
    io::stdout().write_all(b", direct").unwrap();
    on_thread(|| (print!(", thread, "), eprint!("thread, ")));
    io.assert_stdout("no newline, direct, thread, ");
    print_from_c();
    io.assert_stdout("no newline, direct, thread, C 7\n");
    assert!(
        actor()
            .args(["say", "child", "child"])
            .status()
            .unwrap()
            .success()
    );
    let output = io.take();
    assert_eq!(
        (output.stdout(), output.stderr()),
        ("no newline, direct, thread, C 7\nchild", "thread, child")
    );
    print!("next");
    assert_eq!((io.stdout(), io.stderr()), ("next".into(), String::new()));
}

#[capture_stdio]
fn odd_bytes_are_kept_exactly(io: &StdioCapture) {
    let odd = b"\xff\xfe\0a\r\nb\r\x1b[2J\x1a";
    io::stdout().write_all(odd).unwrap();
    io::stderr().write_all(odd).unwrap();
    assert_eq!(
        (io.stdout_bytes(), io.stderr_bytes()),
        (odd.to_vec(), odd.to_vec())
    );
    let output = io.take();
    assert_eq!(
        (output.stdout_bytes(), output.stderr()),
        (&odd[..], "\u{fffd}\u{fffd}\0a\r\nb\r\x1b[2J\x1a")
    );
}

#[capture_stdio]
fn a_character_split_across_writes_reads_whole(io: &StdioCapture) {
    let (head, tail) = "€".as_bytes().split_at(1);
    io::stderr().write_all(head).unwrap();
    assert_eq!(io.stderr_bytes(), head);
    io::stderr().write_all(tail).unwrap();
    assert_eq!(io.stderr(), "€");
}

#[capture_stdio(merge)]
fn merge_keeps_the_order_of_writes(io: &StdioCapture) {
    (0..100).for_each(|line| {
        if line % 2 == 0 {
            println!("{line}")
        } else {
            eprintln!("{line}")
        }
    });
    io.assert_stdout(&(0..100).map(|line| format!("{line}\n")).collect::<String>());
    assert_eq!(io.stderr(), "");
    for failure in [
        failure_of(|| io.assert_stderr("")),
        failure_of(|| io.wait_for_stderr("1", PATIENCE)),
    ] {
        assert!(
            failure.starts_with("with `merge` stderr is always empty"),
            "{failure}"
        );
    }
}

fn hundred_megabytes() -> Vec<u8> {
    (0..=250).collect::<Vec<u8>>().repeat(100_000_000 / 251 + 1)
}

fn copy_stdin_to_stdout(io: &StdioCapture) {
    let (mut buffer, mut stdout) = (vec![0; 1 << 20], io::stdout());
    while let length @ 1.. = io::stdin().read(&mut buffer).unwrap() {
        stdout.write_all(&buffer[..length]).unwrap();
    }
    assert!(io.stdout_bytes() == hundred_megabytes());
}

#[capture_stdio(stdin = hundred_megabytes())]
fn a_hundred_megabytes_go_in_and_out(io: &StdioCapture) {
    copy_stdin_to_stdout(io);
}

#[capture_stdio(interactive)]
fn a_hundred_megabytes_can_be_fed_by_the_thread_that_reads_them(io: &StdioCapture) {
    io.feed(hundred_megabytes());
    io.close_stdin();
    copy_stdin_to_stdout(io);
}

#[cfg(unix)]
#[capture_stdio]
fn a_script_that_reopens_the_streams_loses_nothing(io: &StdioCapture) {
    eprintln!("before");
    let script = "echo one > /dev/stderr; echo two > /dev/stderr; echo out > /dev/stdout";
    assert!(
        std::process::Command::new("sh")
            .args(["-c", script])
            .status()
            .unwrap()
            .success()
    );
    eprintln!("after");
    io.assert_stderr("before\none\ntwo\nafter\n");
    io.assert_stdout("out\n");
}

#[capture_stdio]
fn a_read_works_while_the_reader_holds_the_lock(io: &StdioCapture) {
    let mut stdout = io::stdout().lock();
    write!(stdout, "buffered").unwrap();
    io.assert_stdout("buffered");
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[capture_stdio(interactive)]
fn a_wait_works_while_its_own_thread_holds_the_lock(io: &StdioCapture) {
    let mut stdout = io::stdout().lock();
    write!(stdout, "buffered").unwrap();
    io.wait_for_stdout("buffered", PATIENCE);
    write!(stdout, ", twice").unwrap();
    io.assert_stdout("buffered, twice");
}

#[capture_stdio(timeout = "2min")]
fn stderr_is_read_while_another_thread_keeps_the_lock_on_stdout(io: &StdioCapture) {
    let _stdout = io::stdout().lock();
    eprint!("careful");
    crate::on_thread(|| {
        io.assert_stderr_contains("careful");
        io.assert_stderr("careful");
        assert_eq!((io.stderr().len(), io.stderr_bytes().len()), (7, 7));
        assert!(failure_of(|| io.assert_stderr_contains("done")).starts_with("stderr does not"));
    });
}

#[capture_stdio]
fn after_a_wait_reads_do_not_block_on_a_thread_that_keeps_the_lock(io: &StdioCapture) {
    let (_keep_printer, stop) = std::sync::mpsc::channel::<()>();
    std::thread::spawn(move || {
        let mut stdout = io::stdout().lock();
        write!(stdout, "whole line\nunfinished").unwrap();
        stop.recv()
    });
    io.wait_for_stdout("whole line", PATIENCE);
    let failure = failure_of(|| io.wait_for_stdout("unfinished", std::time::Duration::ZERO));
    assert!(
        failure.contains("a thread holds `stdout().lock()`"),
        "{failure}"
    );
    io.assert_stdout("whole line\n");
}

#[capture_stdio]
fn the_message_of_a_caught_panic_is_on_stderr(io: &StdioCapture) {
    assert!(std::panic::catch_unwind(|| panic!("caught")).is_err());
    assert!(io.stderr().contains("caught"));
}

#[test]
fn disabled_output_reaches_the_real_streams() {
    for runner in Runner::BOTH {
        fixture!(disables)
            .under(runner)
            .run()
            .passes()
            .has_once("real out")
            .has_once("real err")
            .lacks("captured");
    }
}

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn disables(io: &StdioCapture) {
        print!("captured before, ");
        let (outer, inner) = (io.disabled(), io.disabled());
        drop(outer);
        print!("real out");
        eprint!("real err");
        drop(inner);
        print!("captured after");
        io.assert_stdout("captured before, captured after");
        io.assert_stderr("");
    }
}
