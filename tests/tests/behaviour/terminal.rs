//! `tty`.

use capture_runtime::capture_stdio;

#[cfg(windows)]
#[test]
fn tty_is_refused_on_windows() {
    capture_tests::fixture!(wants_a_terminal)
        .run()
        .fails()
        .has("`tty` needs a Unix terminal");
}

#[cfg(windows)]
mod fixtures {
    #[super::capture_stdio(tty)]
    fn wants_a_terminal() {}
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
    use crate::input::{hold_a_dialogue, read_line};
    use capture_runtime::StdioCapture;
    use capture_tests::PATIENCE;
    use std::io::{self, IsTerminal, Write};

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
