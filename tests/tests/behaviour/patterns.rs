//! Checks of a part of the output, and conversations.

use crate::input::read_line;
use capture_runtime::{Pattern, StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, fixture};
use std::io::Write;
use std::task::{Context, Waker};
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(20);

/// Keeps the panic's message out of the captured stderr, where the next check would find it.
#[track_caller]
fn failure_of<T>(check: impl FnOnce() -> T) -> String {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| ()));
    let failure = capture_tests::failure_of(check);
    std::panic::set_hook(hook);
    failure
}

fn write(bytes: &[u8]) {
    std::io::stdout().write_all(bytes).unwrap();
}

#[capture_stdio]
fn a_match_has_its_groups(io: &StdioCapture) {
    print!("a.c port=80 port=81");
    eprint!("warning: abc");
    assert_eq!(io.assert_stdout_contains("a.c"), ["a.c"]);
    let port = Pattern::regex(r"port=(\d+)(/tcp)?");
    assert_eq!(io.assert_stdout_contains(port), ["port=80", "80", ""]);
    assert_eq!(io.assert_stderr_contains(Pattern::regex("a.c$")), ["abc"]);
    io.assert_not_printed("a..");
    io.take();
    io.assert_not_printed("port");
}

#[capture_stdio]
fn each_expect_goes_on_after_the_previous_one_of_its_stream(io: &StdioCapture) {
    print!("1 2 3 ");
    eprint!("7 ");
    let next = || Pattern::regex(r"(\d) ");
    assert_eq!(io.expect_stdout(next(), Duration::ZERO)[1], "1");
    assert_eq!(io.expect_stderr(next(), Duration::ZERO)[1], "7");
    io.wait_for_stdout("1", Duration::ZERO);
    io.assert_stdout_contains("1");
    io.assert_stdout("1 2 3 ");
    assert_eq!(io.expect_stdout(Pattern::regex("^."), PATIENCE), ["2"]);
    io.take();
    print!("4 ");
    assert_eq!(io.expect_stdout(next(), PATIENCE)[1], "4");
}

#[capture_stdio]
fn the_cursor_starts_no_line_and_no_word(io: &StdioCapture) {
    println!("unsafe");
    io.expect_stdout("un", Duration::ZERO);
    for pattern in [r"(?m)^safe$", r"\bsafe"] {
        let failure = failure_of(|| io.expect_stdout(Pattern::regex(pattern), Duration::ZERO));
        assert!(failure.starts_with("timed out"), "{failure}");
    }
    println!("safe 2");
    assert_eq!(
        io.expect_stdout(Pattern::regex(r"(?m)^safe.*"), PATIENCE),
        ["safe 2"]
    );
}

#[capture_stdio(strip_ansi)]
fn a_check_for_no_colour_is_refused_where_colour_is_stripped(io: &StdioCapture) {
    println!("\x1b[31merror\x1b[0m");
    for pattern in [Pattern::from("\x1b["), Pattern::regex(r"\x1B\[\d+m")] {
        let failure = failure_of(|| io.assert_not_printed(pattern));
        assert!(
            failure.contains("could never fail: `strip_ansi` removes"),
            "{failure}"
        );
    }
    io.assert_not_printed(r"\x1b");
}

#[capture_stdio(interactive)]
fn a_conversation_has_many_turns(io: &StdioCapture) {
    std::thread::spawn(|| {
        loop {
            print!("> ");
            println!("{}", read_line().trim().len());
        }
    });
    for length in 1..30 {
        io.expect_stdout("> ", PATIENCE);
        io.feed("x".repeat(length) + "\n");
        let answer = io.expect_stdout(Pattern::regex(r"(\d+)\n"), PATIENCE);
        assert_eq!(answer[1], length.to_string());
    }
}

/// Polls after each byte, so that the wait sees every way in which the match can be cut.
#[capture_stdio(strip_ansi)]
fn a_match_is_found_however_it_arrives(io: &StdioCapture) {
    let stream = b"\xff\xe2\x82 caf\x1b[1m\xc3\x1b[0m\xa9\x1b[31m\xf0\x9f\x8d\xb5";
    for pattern in ["café🍵".into(), Pattern::regex("caf..")] {
        let mut wait = Box::pin(io.expect_stdout_async(pattern, PATIENCE));
        let mut poll = || wait.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        for byte in stream {
            assert!(poll().is_pending());
            write(&[*byte]);
        }
        assert_eq!(poll(), vec!["café🍵".to_owned()].into());
    }
    io.assert_stdout_contains("\u{fffd} café");
}

#[capture_stdio]
#[tokio::test(start_paused = true)]
async fn an_async_expect_lets_the_only_thread_run_other_tasks(io: &StdioCapture) {
    let warning = tokio::spawn(io.expect_stderr_async("slow", PATIENCE));
    tokio::spawn(async {
        tokio::time::sleep(Duration::from_secs(3_600)).await;
        print!("listening on 80.");
        eprint!("slow");
    });
    let port = Pattern::regex(r"on (\d+)\.");
    assert_eq!(io.expect_stdout_async(port, PATIENCE).await[1], "80");
    assert_eq!(warning.await.unwrap(), ["slow"]);
}

#[capture_stdio]
mod messages {
    use super::*;

    #[test]
    fn a_part_that_is_missing(io: &StdioCapture) {
        assert_eq!(
            failure_of(|| io.assert_stdout_contains("done")),
            "stdout does not contain \"done\"\n\nit is empty"
        );
        eprint!("one\ntwo");
        assert_eq!(
            failure_of(|| io.assert_stderr_contains(Pattern::regex(r"\d"))),
            "stderr does not contain /\\d/\n\nit has:\n    \"one\\n\"\n    \"two\""
        );
    }

    #[test]
    fn a_part_that_is_unwanted(io: &StdioCapture) {
        eprint!("connecting\nwith hunter2 as the password\nconnected\n");
        assert_eq!(
            failure_of(|| io.assert_not_printed("hunter2")),
            "stderr has \"hunter2\", which should not have been printed\n\n    \
             \"with hunter2 as the password\\n\""
        );
        print!("a\nb\nc");
        assert_eq!(
            failure_of(|| io.assert_not_printed(Pattern::regex(r"b\nc"))),
            "stdout has /b\\nc/, which should not have been printed\n\n    \"b\\n\"\n    \"c\""
        );
    }

    #[test]
    fn a_prompt_that_does_not_come_again(io: &StdioCapture) {
        eprint!("Password: ");
        io.expect_stderr("Password: ", PATIENCE);
        eprintln!("Wrong.");
        assert_eq!(
            failure_of(|| io.expect_stderr("Password: ", BRIEFLY)),
            "timed out after 20ms waiting for \"Password: \" on stderr\n\n\
             arrived since the previous match:\n    \"Wrong.\\n\"\n\n\
             note: there is a match, but an earlier `expect_stderr` has moved past it"
        );
    }

    #[test]
    fn a_whole_text_that_is_only_a_part(io: &StdioCapture) {
        println!("Usage: shop <COMMAND>");
        let failure = failure_of(|| io.assert_stdout("Usage: shop"));
        assert!(
            failure.contains("  + \"Usage: shop <COMMAND>\\n\""),
            "{failure}"
        );
        assert!(failure.ends_with("so `assert_stdout_contains` would pass"));
    }

    #[tokio::test]
    async fn a_blocking_wait_in_an_async_test(io: &StdioCapture) {
        tokio::spawn(async { println!("listening") });
        assert_eq!(
            failure_of(|| io.wait_for_stdout("listening", BRIEFLY)),
            "timed out after 20ms waiting for \"listening\" on stdout\n\nnothing arrived\n\n\
             note: the wait blocked the thread that runs this test's async tasks, so none of them \
             could run\nhelp: use `io.expect_stdout_async(..).await`"
        );
        let failure = failure_of(|| io.expect_stderr("listening", BRIEFLY));
        assert!(failure.ends_with("use `io.expect_stderr_async(..).await`"));
    }

    #[test]
    fn each_check_has_the_hints(io: &StdioCapture) {
        println!("taken");
        io.take();
        println!("\x1b[32mok\x1b[0m!");
        eprintln!("elsewhere");
        for (text, hint) in [
            ("elsewhere", "note: that text is on stderr"),
            ("ok!", "add `strip_ansi`"),
            ("taken", "`take()` has hidden it"),
        ] {
            let wait = io.expect_stdout_async(Pattern::regex(text), BRIEFLY);
            for failure in [
                failure_of(|| io.assert_stdout_contains(text)),
                failure_of(|| io.expect_stdout(text, BRIEFLY)),
                failure_of(|| pollster::block_on(wait)),
            ] {
                assert!(failure.contains(hint), "{failure}");
            }
        }
        let wait = io.expect_stdout_async("never", BRIEFLY);
        assert!(failure_of(|| pollster::block_on(wait)).ends_with("the wait is at FILE:LINE"));
    }

    #[capture_stdio(merge)]
    fn a_check_that_means_nothing_is_refused(io: &StdioCapture) {
        for pattern in ["".into(), Pattern::regex(r"\d*")] {
            for failure in [
                failure_of(|| io.assert_stdout_contains(&pattern)),
                failure_of(|| io.assert_not_printed(&pattern)),
                failure_of(|| io.expect_stdout(&pattern, PATIENCE)),
                failure_of(|| io.expect_stdout_async(&pattern, PATIENCE)),
            ] {
                assert!(failure.contains("matches an empty text"), "{failure}");
            }
        }
        for failure in [
            failure_of(|| io.assert_stderr_contains("a")),
            failure_of(|| io.expect_stderr("a", PATIENCE)),
            failure_of(|| io.expect_stderr_async("a", PATIENCE)),
        ] {
            assert!(failure.starts_with("with `merge` stderr is always empty"));
        }
    }
}

#[capture_stdio]
fn a_bad_regex_panics_with_the_cause() {
    assert_eq!(
        failure_of(|| Pattern::regex("port (")),
        "bad regex `port (`: found open group without closing ')'\n\
         help: to match this text as it is, pass it as a string"
    );
}

#[test]
fn text_that_came_too_late_is_named() {
    for check in ["contains", "expect", "async"] {
        fixture!(buffers)
            .env("CHECK", check)
            .run()
            .fails()
            .has_in_order(&["note: ", "help: ", "`BufWriter`"]);
    }
    fixture!(prompts_once).run().fails().lacks("would pass now");
}

#[test]
fn colours_that_hide_an_unwanted_text_get_a_warning() {
    fixture!(prints_in_colour).run().passes().has_in_order(&[
        "warning: the check at ",
        "passed, but without its escape sequences stdout has \"error: full\"",
        "add `strip_ansi`",
    ]);
}

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn buffers(io: &StdioCapture) {
        let mut writer = std::io::BufWriter::new(std::io::stdout());
        writeln!(writer, "done").unwrap();
        match std::env::var("CHECK").unwrap().as_str() {
            "contains" => io.assert_stdout_contains("done"),
            "expect" => io.expect_stdout("done", BRIEFLY),
            _ => pollster::block_on(io.expect_stdout_async("done", BRIEFLY)),
        };
    }

    #[capture_stdio]
    fn prompts_once(io: &StdioCapture) {
        eprint!("Password: ");
        io.expect_stderr("Password: ", PATIENCE);
        io.expect_stderr("Password: ", BRIEFLY);
    }

    #[capture_stdio]
    fn prints_in_colour(io: &StdioCapture) {
        println!("\x1b[31merror:\x1b[0m full");
        io.assert_not_printed("error: full");
    }
}
