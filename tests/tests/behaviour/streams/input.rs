//! `stdin`, `feed`, `interactive` and `echo`.

use crate::actor;
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, fixture};
use std::io::{self, BufRead, Write};

pub fn read_line() -> String {
    let mut line = String::new();
    io::stdin().read_line(&mut line).unwrap();
    line
}

#[capture_stdio]
fn empty_stdin_is_end_of_file_until_it_is_fed(io: &StdioCapture) {
    assert_eq!(read_line(), "");
    io.feed("late\n");
    assert_eq!([read_line(), read_line()], ["late\n", ""]);
}

#[capture_stdio(stdin = b"\xff\0\r\n\x1a")]
fn a_subprocess_reads_the_input_exactly(io: &StdioCapture) {
    io.feed(String::from("fed"));
    assert!(actor().arg("copy").status().unwrap().success());
    assert_eq!(io.stdout_bytes(), b"\xff\0\r\n\x1afed");
}

/// Holds both locks throughout, as many real programs do.
pub fn greet_until_the_end() -> usize {
    let (mut stdout, mut lines) = (io::stdout().lock(), io::stdin().lock().lines());
    let mut greet = || {
        write!(stdout, "Name? ")
            .and_then(|()| stdout.flush())
            .unwrap();
        lines
            .next()
            .map(|name| writeln!(stdout, "Hello, {}", name.unwrap()).unwrap())
    };
    std::iter::from_fn(&mut greet).count()
}

pub fn hold_a_dialogue(io: &StdioCapture) -> String {
    let program = std::thread::spawn(greet_until_the_end);
    io.wait_for_stdout("Name? ", PATIENCE);
    assert_eq!(io.take().stdout(), "Name? ");
    io.feed("Ada\n");
    io.wait_for_stdout("Hello, Ada\nName? ", PATIENCE);
    assert!(!program.is_finished());
    io.close_stdin();
    assert_eq!(program.join().unwrap(), 1);
    io.stdout()
}

#[capture_stdio(interactive)]
fn a_dialogue_with_another_thread(io: &StdioCapture) {
    assert_eq!(hold_a_dialogue(io), "Hello, Ada\nName? ");
}

#[capture_stdio(interactive)]
fn a_wait_sees_a_prompt_that_was_never_flushed(io: &StdioCapture) {
    std::thread::spawn(|| print!("Name? "));
    io.wait_for_stdout("Name? ", PATIENCE);
    let program = std::thread::spawn(read_line);
    io.feed("Ada\n");
    assert_eq!(program.join().unwrap(), "Ada\n");
}

#[test]
fn a_panic_in_the_stdin_expression_fails_the_test() {
    fixture!(bad_stdin)
        .run()
        .fails()
        .has_in_order(&["the expression given for `stdin` panicked", "no such input"]);
}

#[test]
#[cfg(not(all(target_os = "linux", not(capture_portable))))]
fn echo_is_refused_where_it_cannot_work() {
    fixture!(transcript)
        .run()
        .fails()
        .has("`echo` must see when the program waits for input");
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
mod echo {
    use super::*;

    #[test]
    fn gives_the_transcript_of_a_terminal() {
        let transcript =
            capture_tests::Fixture::named(["streams::input::fixtures::transcript".to_owned()]);
        (0..10).for_each(|_| drop(transcript.run().passes()));
    }

    #[capture_stdio(echo, stdin = "Ada\nBob")]
    fn hands_over_one_line_at_a_time(io: &StdioCapture) {
        assert_eq!(greet_until_the_end(), 2);
        io.feed("Cy\n");
        assert_eq!(greet_until_the_end(), 1);
        io.assert_stdout(
            "Name? Ada\nHello, Ada\nName? BobHello, Bob\nName? Name? Cy\nHello, Cy\nName? ",
        );
    }

    #[capture_stdio(echo, interactive)]
    fn works_in_a_dialogue(io: &StdioCapture) {
        assert_eq!(hold_a_dialogue(io), "Ada\nHello, Ada\nName? ");
    }

    #[capture_stdio(echo, stdin = "Ada\n")]
    fn sees_a_subprocess_wait(io: &StdioCapture) {
        let script = "printf 'Name? '; read name; echo Hello, $name";
        assert!(
            std::process::Command::new("sh")
                .args(["-c", script])
                .status()
                .unwrap()
                .success()
        );
        io.assert_stdout("Name? Ada\nHello, Ada\n");
    }
}

mod fixtures {
    use super::*;

    #[capture_stdio(stdin = std::fs::read("no such file").expect("no such input"))]
    fn bad_stdin() {}

    #[capture_stdio(echo, stdin = "foobar\n")]
    fn transcript(io: &StdioCapture) {
        println!("baz");
        print!("??? ");
        assert_eq!(read_line(), "foobar\n");
        io.feed("foo\n");
        print!("??? ");
        assert_eq!(read_line(), "foo\n");
        io.assert_stdout("baz\n??? foobar\n??? foo\n");
    }
}
