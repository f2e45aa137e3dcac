//! `tty`.

use capture_runtime::{StdioCapture, capture_stdio};

#[cfg(windows)]
#[test]
fn tty_is_refused_on_windows() {
    capture_tests::fixture!(wants_a_terminal)
        .run()
        .fails()
        .has("`tty` needs a Unix terminal");
}

#[cfg(unix)]
#[test]
fn ctrl_c_reaches_the_test_itself_once_its_subprocess_has_ended() {
    let run = capture_tests::fixture!(interrupts_twice).run().fails();
    run.has_in_order(&["crashed: it was interrupted", "survived the first"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_works_in_a_run_that_ignores_it() {
    let name =
        "streams::terminal::with_tty::a_signal_key_reaches_a_subprocess_and_the_test_goes_on";
    let ignoring = ["sh", "-c", r#"trap '' INT QUIT; exec "$@""#, "sh"];
    capture_tests::Fixture::named([name.to_owned()])
        .through(&ignoring)
        .run()
        .passes();
}

#[capture_stdio]
fn resize_needs_a_terminal(io: &StdioCapture) {
    assert_eq!(
        capture_tests::failure_of(|| io.resize(40, 10)),
        "cannot resize the streams, because they are not terminals\n\
         help: add `tty` to `#[capture_stdio]`"
    );
}

mod fixtures {
    use super::*;

    #[cfg(windows)]
    #[capture_stdio(tty)]
    fn wants_a_terminal() {}

    #[cfg(unix)]
    #[capture_stdio(tty, interactive)]
    fn interrupts_twice(io: &StdioCapture) {
        let mut copier = crate::actor().arg("copy").spawn().unwrap();
        io.feed("\x03");
        copier.wait().unwrap();
        println!("survived the first");
        io.feed("\x03");
        std::thread::sleep(capture_tests::PATIENCE);
    }
}

#[capture_stdio]
fn without_tty_no_stream_is_a_terminal() {
    use std::io::{IsTerminal, stderr, stdin, stdout};
    assert!(!(stdin().is_terminal() || stdout().is_terminal() || stderr().is_terminal()));
}

#[cfg(unix)]
#[capture_stdio(tty)]
mod with_tty {
    use super::capture_stdio;
    use crate::streams::input::{hold_a_dialogue, read_line};
    use capture_runtime::StdioCapture;
    use capture_tests::PATIENCE;
    use std::io::{self, IsTerminal, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    #[test]
    fn the_streams_are_terminals_of_80_by_24(io: &StdioCapture) {
        assert!(
            io::stdin().is_terminal() && io::stdout().is_terminal() && io::stderr().is_terminal()
        );
        for size in [
            rustix::termios::tcgetwinsize(io::stdout()),
            rustix::termios::tcgetwinsize(io::stderr()),
        ] {
            assert_eq!(size.map(|size| (size.ws_col, size.ws_row)), Ok((80, 24)));
        }
        print!("a\n\tb\r\n");
        eprintln!("c");
        std::fs::write("/dev/tty", "to the terminal").unwrap();
        io.assert_stdout("a\n\tb\r\nto the terminal");
        io.assert_stderr("c\n");
    }

    #[test]
    fn resize_sets_every_stream_and_signals_the_program(io: &StdioCapture) {
        let script = "trap 'stty size; stty size <&2; exit' WINCH; echo ready; while :; do :; done";
        let mut program = Command::new("sh").args(["-c", script]).spawn().unwrap();
        io.expect_stdout("ready\n", PATIENCE);
        io.resize(40, 10);
        io.expect_stdout("10 40\n10 40\n", PATIENCE);
        program.wait().unwrap();
        let size = rustix::termios::tcgetwinsize(io::stdout()).unwrap();
        assert_eq!((size.ws_col, size.ws_row), (40, 10));
    }

    #[capture_stdio(interactive)]
    fn a_signal_key_reaches_a_subprocess_and_the_test_goes_on(io: &StdioCapture) {
        for (key, signal) in [("\x03", libc::SIGINT), ("\x1c", libc::SIGQUIT)].repeat(2) {
            let script = "ulimit -c 0; echo ready; exec cat";
            let mut program = Command::new("sh").args(["-c", script]).spawn().unwrap();
            io.feed("line\n");
            io.expect_stdout("ready\nline\n", PATIENCE);
            io.feed(key);
            assert_eq!(program.wait().unwrap().signal(), Some(signal));
        }
    }

    #[capture_stdio(interactive)]
    fn ctrl_c_reaches_the_tests_own_handler(io: &StdioCapture) {
        ctrlc::set_handler(|| println!("interrupted")).unwrap();
        io.feed("\x03");
        io.expect_stdout("interrupted", PATIENCE);
    }

    #[capture_stdio(stdin = "first\nunfinished")]
    fn input_ends_and_can_be_fed_again(io: &StdioCapture) {
        assert_eq!(
            [read_line(), read_line(), read_line()],
            ["first\n", "unfinished", ""]
        );
        for round in 0..20 {
            io.feed(format!("{round}\n"));
            assert_eq!(
                [read_line(), read_line()],
                [format!("{round}\n"), String::new()]
            );
        }
        io.assert_stdout("");
    }

    #[test]
    fn long_lines_pass_both_ways(io: &StdioCapture) {
        let text = ("x".repeat(20_000) + "\n").repeat(20);
        io.feed(&text);
        io::stdout()
            .write_all(io::read_to_string(io::stdin()).unwrap().as_bytes())
            .unwrap();
        assert!(io.stdout() == text);
    }

    #[capture_stdio(interactive)]
    fn a_dialogue_works(io: &StdioCapture) {
        assert_eq!(hold_a_dialogue(io), "Hello, Ada\nName? ");
    }

    #[capture_stdio(interactive)]
    fn a_real_prompt_crate_can_be_driven(io: &StdioCapture) {
        let program = std::thread::spawn(|| {
            let name: String = dialoguer::Input::new()
                .with_prompt("Name")
                .interact_text()
                .unwrap();
            (
                name,
                dialoguer::Select::new()
                    .with_prompt("Drink")
                    .items(["tea", "milk"])
                    .default(0)
                    .interact()
                    .unwrap(),
            )
        });
        io.wait_for_stderr("Name: ", PATIENCE);
        io.feed("Ada\n");
        io.wait_for_stderr("milk", PATIENCE);
        io.feed("\x1b[B\n");
        assert_eq!(program.join().unwrap(), ("Ada".to_owned(), 1));
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_stdio(echo, merge, stdin = "Ada\nsecret\ny")]
    fn echo_shows_a_name_and_hides_a_password(io: &StdioCapture) {
        print!("Name? ");
        io::stdout().flush().unwrap();
        assert_eq!(read_line(), "Ada\n");
        assert_eq!(
            dialoguer::Password::new()
                .with_prompt("Password")
                .interact()
                .unwrap(),
            "secret"
        );
        assert!(
            dialoguer::Confirm::new()
                .with_prompt("Sure")
                .interact()
                .unwrap()
        );
        let transcript = io.stdout();
        assert!(
            transcript.starts_with("Name? Ada\n\rPassword: ") && !transcript.contains("secret"),
            "{transcript:?}"
        );
    }
}
