//! `real_tty`, and the warning about what `tty` hides.

#![cfg(unix)]

use crate::streams::input::read_line;
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, failure_of, fixture};
use std::process::Command;
use std::time::Duration;

fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    command
}

#[capture_stdio(real_tty)]
fn all_streams_are_one_terminal_that_ends_lines_as_a_real_one(io: &StdioCapture) {
    let script = "test -t 0 -a -t 1 -a -t 2 && echo out; echo err >&2; echo tty >/dev/tty";
    shell(script).status().unwrap();
    io.assert_stdout("out\r\nerr\r\ntty\r\n");
    assert!(failure_of(|| io.assert_stderr("")).contains("with `real_tty` stderr is always empty"));
}

#[capture_stdio(real_tty)]
fn raw_mode_shows_in_the_newlines(io: &StdioCapture) {
    shell("echo before; stty raw; echo after").status().unwrap();
    io.assert_stdout("before\r\nafter\n");
}

#[capture_stdio(real_tty, stdin = "first\r")]
fn stdin_is_typed_first_and_a_read_then_waits(io: &StdioCapture) {
    let mut program = shell(r#"read a; printf "again? "; read b; echo "$a $b""#)
        .spawn()
        .unwrap();
    io.expect_stdout("again? ", PATIENCE);
    io.feed("second\r");
    program.wait().unwrap();
    io.assert_stdout("first\r\nagain? second\r\nfirst second\r\n");
}

#[capture_stdio(real_tty)]
fn a_password_shows_unless_the_program_turns_echo_off(io: &StdioCapture) {
    let log_in = |script| {
        let mut program = shell(script).spawn().unwrap();
        io.expect_stdout("Password: ", PATIENCE);
        io.feed("hunter2\r");
        program.wait().unwrap();
    };
    log_in("stty -echo; printf 'Password: '; read password; stty echo");
    io.assert_not_printed("hunter2");
    log_in("printf 'Password: '; read password");
    let failure = failure_of(|| io.assert_not_printed("hunter2"));
    assert!(failure.contains(r#"Password: hunter2\r\n""#), "{failure}");
}

#[capture_stdio(real_tty)]
fn a_pager_that_reads_stderr_gets_its_key(io: &StdioCapture) {
    let mut pager = shell("echo page | { cat; read key <&2; echo got $key; }")
        .spawn()
        .unwrap();
    io.expect_stdout("page\r\n", PATIENCE);
    io.feed("q\r");
    io.expect_stdout("got q\r\n", PATIENCE);
    pager.wait().unwrap();
}

#[capture_stdio(real_tty)]
mod inherited {
    use super::*;

    #[capture_stdio(real_tty = false)]
    fn turning_it_off_turns_off_what_it_implies(io: &StdioCapture) {
        eprintln!("apart");
        assert_eq!(read_line(), "");
        io.assert_stderr("apart\n");
    }
}

#[capture_stdio(real_tty)]
fn a_check_for_plain_newlines_is_told_how_lines_end(io: &StdioCapture) {
    println!("done");
    let help = r"help: under `real_tty` a line ends with `\r\n`";
    let failure = failure_of(|| io.assert_stdout("done\n"));
    assert!(
        failure.contains(help) && failure.contains(r#"+ "done\r\n""#),
        "{failure}"
    );
    io.take();
    println!("done");
    assert!(failure_of(|| io.expect_stdout("done\n", Duration::ZERO)).contains(help));
}

#[test]
fn a_report_shows_each_line_end_as_one() {
    fixture!(fails_on_a_real_terminal)
        .run()
        .fails()
        .has_in_order(&["first line\nsecond line\n", "  | done\n  | 50%\\r100%\n"])
        .has_once("\\r");
}

#[test]
fn a_negative_check_that_only_a_line_end_lets_pass_gets_a_warning() {
    fixture!(forbids_a_plain_line)
        .run()
        .passes()
        .has(r#"passed, but with plain newlines stdout has "secret\n""#);
}

#[test]
fn under_tty_a_negative_check_for_what_was_typed_gets_a_warning() {
    fixture!(hides_what_is_typed)
        .run()
        .passes()
        .has_times("warning:", 2)
        .has_in_order(&[
            r#"but "preloaded" was typed"#,
            r#"but "hunter2" was typed"#,
            "use `real_tty`",
        ]);
    fixture!(pipes_a_password, types_a_hidden_password)
        .run()
        .counts(2, 0)
        .lacks("warning:");
}

mod fixtures {
    use super::*;

    #[capture_stdio(real_tty)]
    fn fails_on_a_real_terminal() {
        println!("done\n50%\r100%");
        panic!("first line\nsecond line");
    }

    #[capture_stdio(real_tty)]
    fn forbids_a_plain_line(io: &StdioCapture) {
        println!("secret");
        io.assert_not_printed("secret\n");
    }

    #[capture_stdio(tty, interactive, stdin = "preloaded\n")]
    fn hides_what_is_typed(io: &StdioCapture) {
        io.feed("hunter2\n");
        assert_eq!([read_line(), read_line()], ["preloaded\n", "hunter2\n"]);
        for text in ["preloaded", "hunter2", "never typed"] {
            io.assert_not_printed(text);
        }
    }

    #[capture_stdio(interactive, stdin = "hunter2\n")]
    fn pipes_a_password(io: &StdioCapture) {
        read_line();
        io.assert_not_printed("hunter2");
    }

    #[capture_stdio(real_tty)]
    fn types_a_hidden_password(io: &StdioCapture) {
        shell("stty -echo").status().unwrap();
        io.feed("hunter2\r");
        read_line();
        io.assert_not_printed("hunter2");
    }
}
