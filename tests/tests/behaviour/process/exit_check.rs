//! The `check` of `should_exit`.

use capture_runtime::{Output, StdioCapture, capture_stdio};
use capture_tests::{Runner, fixture};

fn print_and_exit(code: i32) -> ! {
    print!("\x1b[1m{{}}\x1b[0m");
    eprintln!("denied");
    std::process::exit(code)
}

fn has_only_json(output: &Output) {
    assert_eq!(output.stdout(), "{}");
}

fn stderr_is(text: &'static str) -> impl Fn(&Output) {
    move |output| assert_eq!(output.stderr(), text)
}

#[capture_stdio(strip_ansi, should_exit(code = 3, check = has_only_json))]
fn the_check_may_be_a_function() {
    print_and_exit(3);
}

#[capture_stdio(should_exit(code = 0, stderr = "den", check = stderr_is("denied\n")))]
fn the_check_may_be_any_expression() {
    print_and_exit(0);
}

#[capture_stdio(strip_ansi, should_exit(code = 3, check = |output| {
    assert_eq!((output.stdout(), output.stdout_bytes().len()), ("taken\n{}", 16));
}))]
fn the_check_gets_all_that_was_printed(io: &StdioCapture) {
    println!("taken");
    io.take();
    print_and_exit(3);
}

#[test]
fn a_panic_of_the_check_gives_the_message_the_place_and_the_output() {
    for runner in Runner::BOTH {
        fixture!(prints_more)
            .under(runner)
            .run()
            .fails()
            .has_in_order(&[
                "error: the `check` of `should_exit` panicked at ",
                "exit_check.rs:13:5:",
                "right: \"{}\"",
                "captured stdout",
                "| Loading",
                "captured stderr",
            ]);
    }
    let run = fixture!(prints_more).env("RUST_BACKTRACE", "1").run();
    run.fails()
        .has_once("right: \"{}\"")
        .has("backtrace of the `check` that panicked");
}

#[test]
fn the_check_runs_after_any_exit_and_only_then() {
    let ran = "the check ran";
    let ending = |how| fixture!(ends).env("ENDING", how).run().fails();
    ending("exit").has_in_order(&["exited with code 1", ran]);
    ending("return").has("the test returned").lacks(ran);
    ending("panic").has("the body's own").lacks(ran);
}

#[test]
fn a_panic_of_the_check_does_not_satisfy_should_panic() {
    fixture!(should_panic::test_case_1_by_a_macro)
        .run()
        .fails()
        .has_in_order(&["the check ran", "does not satisfy `#[should_panic]`"]);
}

#[test]
fn an_exit_in_the_check_does_not_pass_the_run() {
    let run = fixture!(exits_again).run().has("the process exited before");
    assert_eq!(run.status.code(), Some(101));
}

#[test]
#[cfg_attr(windows, ignore = "Wine runs no hook at another thread's exit")]
fn an_exit_that_a_failed_body_sets_off_is_no_pass() {
    for test in [
        fixture!(closes_stdin_by_failing),
        fixture!(drops_a_channel_by_failing),
    ] {
        test.run().fails().has_in_order(&[
            "error: the test panicked at ",
            "and another thread then called `exit`",
            "stdout does not contain \"Sure?\"",
        ]);
    }
}

#[capture_stdio(should_exit(code = 70))]
fn a_panic_that_the_body_turns_into_an_exit_is_expected() {
    let _ = std::panic::catch_unwind(|| panic!("a bug"));
    std::process::exit(70);
}

mod fixtures {
    use super::*;

    #[capture_stdio(interactive, should_exit(code = 1))]
    #[tokio::test]
    async fn closes_stdin_by_failing(io: &StdioCapture) {
        let (started, has_started) = tokio::sync::oneshot::channel();
        tokio::task::spawn_blocking(|| {
            started.send(()).unwrap();
            std::io::stdin().lines().next();
            std::process::exit(1)
        });
        has_started.await.unwrap();
        io.assert_stdout_contains("Sure?");
    }

    #[capture_stdio(should_exit(code = 1))]
    fn drops_a_channel_by_failing(io: &StdioCapture) {
        std::thread::scope(|scope| {
            let (_sender, receiver) = std::sync::mpsc::channel::<()>();
            scope.spawn(move || receiver.recv().unwrap_or_else(|_| std::process::exit(1)));
            io.assert_stdout_contains("Sure?");
        });
    }

    #[capture_stdio(should_exit(code = 0, check = |_| std::process::exit(0)))]
    fn exits_again() {
        print_and_exit(0);
    }

    #[capture_stdio(strip_ansi, should_exit(code = 3, check = has_only_json))]
    fn prints_more() {
        println!("Loading");
        print_and_exit(3);
    }

    #[capture_stdio(should_exit(code = 3, check = |_| panic!("the check ran")))]
    fn ends() {
        match std::env::var("ENDING").unwrap().as_str() {
            "exit" => print_and_exit(1),
            "panic" => panic!("the body's own"),
            _ => {}
        }
    }

    /// Where the attribute can see `#[should_panic]`, the two are a compile error.
    #[capture_stdio(should_exit(code = 3, check = |_| panic!("the check ran")))]
    #[test_case::test_case(3 => panics; "by a macro")]
    fn should_panic(code: i32) {
        print_and_exit(code);
    }
}
