//! Checks of a part of the output, and conversations.

use crate::streams::input::read_line;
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
    let regexes = [
        r"\x1B\[\d+m",
        r"\x{1b}",
        r"\u001b\[38;5;208mwarn",
        r"^a+\u{1b}+.{2,}",
        "\x1b",
    ];
    for pattern in regexes
        .map(Pattern::regex)
        .into_iter()
        .chain(["\x1b[".into()])
    {
        let failure = failure_of(|| io.assert_not_printed(pattern));
        assert!(
            failure.contains("could never fail: `strip_ansi` removes"),
            "{failure}"
        );
    }
    io.assert_not_printed(r"\x1b");
}

#[capture_stdio(strip_ansi)]
fn a_regex_that_can_match_without_an_escape_is_not_refused(io: &StdioCapture) {
    let regexes = [
        r"\x1b|warn",
        r"(\x{1b}\[\d+m)?warn",
        r"wa[^\x1b]n",
        r"\\x1b",
        r"\u001b{0,2}warn",
    ];
    for regex in regexes {
        io.assert_not_printed(Pattern::regex(regex));
    }
    println!(r"warn \x1b");
    for regex in regexes {
        let failure = failure_of(|| io.assert_not_printed(Pattern::regex(regex)));
        assert!(
            failure.contains("should not have been printed"),
            "{failure}"
        );
    }
}

#[capture_stdio]
fn every_anchor_for_the_start_means_the_cursor(io: &StdioCapture) {
    for regex in [
        "^OK",
        "(?i)^ok",
        "(^OK|^ERR)",
        r"\AOK",
        r"(?:^|\n)OK",
        r"(?m)\AOK",
    ] {
        print!("statusOK status OK");
        io.expect_stdout("status", Duration::ZERO);
        assert_eq!(
            io.expect_stdout(Pattern::regex(regex), Duration::ZERO)[0],
            "OK"
        );
        let failure = failure_of(|| io.expect_stdout(Pattern::regex(regex), Duration::ZERO));
        assert!(
            failure.contains("since the previous match is unfinished:\n    \" status OK\""),
            "{failure}"
        );
        io.take();
    }
}

#[capture_stdio]
fn a_regex_for_the_whole_text_may_match_an_empty_one(io: &StdioCapture) {
    let numbers = Pattern::regex(r"^(\d+\n)*$");
    io.assert_stdout_contains(&numbers);
    println!("1\n2");
    io.assert_stdout_contains(&numbers);
    io.assert_stdout_contains(Pattern::regex("^[^é]*$"));
    println!("three");
    assert!(failure_of(|| io.assert_stdout_contains(&numbers)).starts_with("stdout does not"));
    assert!(
        failure_of(|| io.expect_stdout(&numbers, PATIENCE))
            .starts_with("this wait could end before anything has come")
    );
    for regex in ["^", "(?s).*", "(?m)^.*", "a|$", "[^x]*"] {
        let failure = failure_of(|| io.assert_stdout_contains(Pattern::regex(regex)));
        assert!(
            failure.starts_with("this check could never fail"),
            "{failure}"
        );
    }
}

#[capture_stdio]
fn a_regex_that_only_unusual_output_fails_is_not_refused(io: &StdioCapture) {
    let regexes = [r"(?s)^.{0,1000}$", r"^[^\x{FFFD}]*$"].map(Pattern::regex);
    println!("short");
    for regex in &regexes {
        assert_eq!(io.assert_stdout_contains(regex), ["short\n"]);
    }
    println!("{}", "\u{fffd}".repeat(1_000));
    for regex in &regexes {
        let failure = failure_of(|| io.assert_stdout_contains(regex));
        assert!(failure.starts_with("stdout does not contain"), "{failure}");
    }
}

#[test]
fn a_regex_that_only_the_stripped_escapes_match_gets_a_warning() {
    fixture!(forbids_either_colour)
        .run()
        .passes()
        .has_in_order(&[
            "passed, but with its escape sequences stdout has",
            "help: set `strip_ansi = false`",
        ]);
}

#[capture_stdio]
fn a_match_is_found_after_a_long_output(io: &StdioCapture) {
    println!("begin{}end 7", " ".repeat(300_000));
    assert_eq!(
        io.expect_stdout(Pattern::regex(r"begin *end (\d)"), PATIENCE)[1],
        "7"
    );
    println!("{}end", " ".repeat(17_000_000));
    io.expect_stdout("end", PATIENCE);
    let failure = failure_of(|| io.expect_stdout("end", Duration::ZERO));
    assert!(
        failure.contains("no recent line since the previous match"),
        "{failure}"
    );
}

/// Even the first part that is fetched takes many seconds to search.
#[capture_stdio(display = Never)]
fn a_search_that_outlasts_the_time_out_is_given_up(io: &StdioCapture) {
    let mut wait = Box::pin(io.expect_stdout_async(Pattern::regex(r"\s{1,100}!"), BRIEFLY));
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    assert!(wait.as_mut().poll(&mut context).is_pending());
    println!("a{}", "\n".repeat(2_000_000));
    let failure = failure_of(|| pollster::block_on(wait));
    for part in [
        "arrived:\n    \"a\\n\"",
        "bytes left out",
        "note: more came than could be searched in time; the first 0 bytes have no match",
    ] {
        assert!(failure.contains(part), "{failure}");
    }
}

#[capture_stdio(interactive)]
fn a_conversation_has_many_turns(io: &StdioCapture) {
    std::thread::spawn(|| {
        loop {
            print!("> ");
            std::io::stdout().flush().unwrap();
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
        for byte in stream {
            let poll = wait.as_mut().poll(&mut Context::from_waker(Waker::noop()));
            assert!(poll.is_pending());
            write(&[*byte]);
        }
        assert_eq!(pollster::block_on(wait), ["café🍵"]);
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
            "stderr does not contain /\\d/\n\nthe last line is unfinished:\n    \"two\""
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
             note: there is a match, but an earlier `expect_stderr` has moved past it\n\n\
             no recent line since the previous match resembles the wanted text"
        );
    }

    #[test]
    fn a_literal_that_would_match_as_a_regex(io: &StdioCapture) {
        println!("took 12ms");
        let hint = "note: a string is searched for as it is, but as a regex it would match \"12ms\"\n\
                    help: if that is meant, use `Pattern::regex(..)`";
        assert!(failure_of(|| io.assert_stdout_contains(r"\d+ms")).contains(hint));
        assert!(failure_of(|| io.expect_stdout(r"\d+ms", BRIEFLY)).contains(hint));
        for text in [r"\d+s", "(", "x?"] {
            assert!(!failure_of(|| io.assert_stdout_contains(text)).contains("regex"));
        }
    }

    #[test]
    fn a_regex_that_would_match_line_by_line(io: &StdioCapture) {
        println!("starting\nerror: full");
        let hint = "for those of a line, begin the regex with `(?m)`";
        for regex in ["^error", "full$"].map(Pattern::regex) {
            assert!(failure_of(|| io.assert_stdout_contains(&regex)).contains(hint));
            assert!(failure_of(|| io.expect_stdout(&regex, BRIEFLY)).contains(hint));
        }
        for regex in ["^full", "^$"].map(Pattern::regex) {
            assert!(!failure_of(|| io.assert_stdout_contains(regex)).contains("(?m)"));
        }
    }

    #[test]
    fn a_wait_on_stderr_gets_no_guess_about_loggers(io: &StdioCapture) {
        assert!(failure_of(|| io.expect_stderr("Sure? ", BRIEFLY)).ends_with("nothing arrived"));
        let (_keep_printer, stop) = std::sync::mpsc::channel::<()>();
        std::thread::spawn(move || {
            let mut stdout = std::io::stdout().lock();
            write!(stdout, "Careful!\nSure? ").unwrap();
            stop.recv()
        });
        io.expect_stdout("Careful!", PATIENCE);
        assert!(
            failure_of(|| io.expect_stderr("Sure? ", BRIEFLY)).contains(
                "a thread holds `stdout().lock()`, so what it has not flushed is not seen"
            )
        );
    }

    #[capture_stdio(interactive)]
    fn ctrl_c_without_a_terminal(io: &StdioCapture) {
        io.feed("\x03");
        assert!(failure_of(|| io.expect_stdout("Bye", BRIEFLY)).contains(
            "note: Ctrl-C and the quit key interrupt only on a terminal, and here they are plain \
             input\nhelp: add `tty` to `#[capture_stdio]`"
        ));
    }

    #[test]
    fn a_whole_text_that_is_only_a_part(io: &StdioCapture) {
        println!("Usage: shop <COMMAND>");
        let failure = failure_of(|| io.assert_stdout("Usage: shop"));
        assert!(
            failure.contains("  + \"Usage: shop <COMMAND>\\n\""),
            "{failure}"
        );
        assert!(failure.contains("so `assert_stdout_contains` would pass\n\n  - "));
    }

    #[tokio::test]
    async fn a_blocking_wait_in_an_async_test(io: &StdioCapture) {
        tokio::spawn(async { println!("listening") });
        assert_eq!(
            failure_of(|| io.wait_for_stdout("listening", BRIEFLY)),
            "timed out after 20ms waiting for \"listening\" on stdout\n\n\
             note: the wait blocked the thread that runs this test's async tasks, so none of them \
             could run\nhelp: use `io.expect_stdout_async(..).await`\n\nnothing arrived"
        );
        let failure = failure_of(|| io.expect_stderr("listening", BRIEFLY));
        assert!(failure.contains("use `io.expect_stderr_async(..).await`"));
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

#[test]
fn an_unwanted_text_that_is_there_line_by_line_gets_a_warning() {
    let run = fixture!(prints_a_token).run().passes();
    run.has_times("warning:", 2).has_in_order(&[
        r"passed, but line by line stdout has /token=\w+$/",
        "begin the regex with `(?m)`",
        "passed, but line by line stdout has /^token/",
    ]);
}

#[capture_stdio]
fn earlier_text_is_searched_whole_however_short_the_time_out(io: &StdioCapture) {
    println!("{}done in 7s", "request served\n".repeat(50_000));
    let found = io.expect_stdout(Pattern::regex(r"(\w+) in \d+s"), std::time::Duration::ZERO);
    assert_eq!(found[1], "done");
}

mod fixtures {
    use super::*;

    #[capture_stdio(strip_ansi)]
    fn forbids_either_colour(io: &StdioCapture) {
        println!("\x1b[31merror\x1b[0m");
        io.assert_not_printed(Pattern::regex(r"\x1b\[(31|32)m"));
    }

    #[capture_stdio]
    fn prints_a_token(io: &StdioCapture) {
        println!("starting\ntoken=abc");
        for regex in [r"token=\w+$", "^token", "^abc", r"\Atoken"] {
            io.assert_not_printed(Pattern::regex(regex));
        }
    }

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
