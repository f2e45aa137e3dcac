//! `should_exit`, and exits that nobody asked for.

use capture_runtime::{LogCapture, capture_logs, capture_stdio};
use capture_tests::{Runner, fixture};
use std::process::exit;

fn parse(arguments: &[&str]) {
    clap::Command::new("greet")
        .about("Says hello")
        .get_matches_from(arguments);
}

#[capture_stdio(should_exit(code = 0, stdout = "Says hello"))]
fn clap_prints_help() {
    parse(&["greet", "--help"]);
}

#[capture_stdio(should_exit(code = 2, stderr = "unexpected argument '--bogus'"))]
fn clap_rejects_a_bad_flag() {
    parse(&["greet", "--bogus"]);
}

#[capture_stdio(should_exit(code = -1, stdout = "unflushed"))]
fn buffered_text_and_a_negative_code_count() -> Result<(), String> {
    print!("unflushed");
    exit(-1)
}

#[capture_stdio(should_exit(code = 1))]
#[capture_logs(fail_on = "ERROR")]
fn expected_errors_do_not_fail_a_test_that_exits(logs: &LogCapture) {
    log::error!("allowed earlier");
    logs.allow("allowed");
    log::error!("checked");
    logs.assert_logged("checked");
    log::error!("allowed later");
    exit(1);
}

#[test]
fn should_exit_fails_on_anything_else() {
    fixture!(other_code)
        .run()
        .fails()
        .has("exited with code 0, but `should_exit` expects 2")
        .has("| usage");
    fixture!(missing_text)
        .run()
        .fails()
        .has("expects \"usage\" on stderr")
        .has("that text is on stdout");
    fixture!(panics)
        .run()
        .fails()
        .has_once("instead of exiting");
    fixture!(returns)
        .run()
        .fails()
        .has("the test returned, but `should_exit` expects it to exit with code 0")
        .has("only `std::process::exit` counts");
}

#[test]
fn exiting_as_expected_does_not_excuse_unexpected_logs() {
    fixture!(logs_then_exits)
        .run()
        .fails()
        .has("1 unexpected record")
        .has_once(": fatal");
    fixture!(checks_then_exits)
        .run()
        .fails()
        .has("`assert_no_logs` is set");
    fixture!(silences_then_exits)
        .run()
        .fails()
        .has("lowered `log::max_level` to OFF");
}

#[test]
fn an_expected_exit_does_not_skip_the_verdict_of_a_guard() {
    fixture!(exits_past_a_guard)
        .run()
        .fails()
        .has("exited before a guard could check");
    fixture!(exits_past_a_nested_guard)
        .run()
        .fails()
        .has("`assert_no_logs` is set");
}

#[test]
fn a_program_that_reads_the_harnesss_arguments_is_told_so() {
    let hint = [
        "note: the program quotes `--exact`, which is an argument of the test harness",
        "`Cli::parse_from(",
        "real binary",
    ];
    let unexpected = fixture!(parses_our_arguments).run().fails();
    unexpected.has_in_order(&hint).lacks("should_exit");
    let other_code = fixture!(expects_success_of_our_arguments).run().fails();
    other_code.has("expects 0").has_in_order(&hint);
    let expected = fixture!(expects_an_error_of_our_arguments).run().passes();
    expected
        .has("warning: test `process::exits::")
        .has_in_order(&hint);
    fixture!(lists_its_own_exact_flag)
        .run()
        .passes()
        .lacks("warning");
}

#[test]
fn exit_zero_midway_is_no_pass() {
    for runner in Runner::BOTH {
        fixture!(exits_midway)
            .under(runner)
            .run()
            .fails()
            .has_in_order(&["called `exit(0)` before its body finished", "so far"]);
    }
}

#[test]
fn exit_zero_in_the_harnesss_own_process_is_no_pass() {
    for runner in Runner::BOTH {
        let run = fixture!(exits_in_process)
            .under(runner)
            .run()
            .has("exited before the body of `process::exits::fixtures::exits_in_process` finished");
        assert!(!run.succeeded);
    }
}

#[test]
fn an_ignored_body_that_panics_is_no_pass() {
    for runner in Runner::BOTH {
        fixture!(ignored_and_panics)
            .under(runner)
            .run()
            .fails()
            .has("the body ran");
    }
}

#[cfg(windows)]
#[test]
fn an_exit_that_is_announced_twice_keeps_its_failure() {
    fixture!(exits_as_on_real_windows)
        .run()
        .fails()
        .has_in_order(&["the test panicked at", "then called `exit`", "the cause"]);
}

#[capture_logs(fail_on = "ERROR")]
#[capture_stdio(should_exit(code = 3), timeout = "2min")]
fn a_test_may_exit_while_its_threads_log(logs: &LogCapture) {
    for _ in 0..2 {
        std::thread::spawn(|| {
            for row in 0..100_000 {
                log::info!("row {row}");
            }
        });
    }
    logs.wait_for("row 999", capture_tests::PATIENCE);
    exit(3);
}

mod fixtures {
    use super::*;

    /// Real Windows runs the TLS callbacks at an exit as well as the fiber-local destructors, which
    /// are all that Wine runs. So this test calls them itself.
    #[cfg(windows)]
    #[allow(unsafe_code)]
    #[capture_stdio(should_exit(code = 0))]
    fn exits_as_on_real_windows() {
        type Callback = extern "system" fn(usize, u32, usize);
        const PROCESS_DETACH: u32 = 0;
        unsafe extern "C" {
            /// The start of `IMAGE_TLS_DIRECTORY`, whose fourth field leads to the callbacks.
            static _tls_used: [*const Option<Callback>; 4];
        }
        struct Exit;
        impl Drop for Exit {
            fn drop(&mut self) {
                // SAFETY: the linker provides the directory, and ends the list with a null pointer.
                let callbacks = (0..).map_while(|at| unsafe { *_tls_used[3].add(at) });
                callbacks.for_each(|callback| callback(0, PROCESS_DETACH, 0));
                std::process::exit(0);
            }
        }
        let _exit = Exit;
        panic!("the cause");
    }

    #[capture_stdio(should_exit(code = 2))]
    fn other_code() {
        println!("usage");
        exit(0);
    }

    #[capture_stdio(should_exit(code = 2, stderr = "usage"))]
    fn missing_text() {
        println!("usage");
        exit(2);
    }

    #[capture_stdio(should_exit(code = 101))]
    fn panics() {
        panic!("instead of exiting");
    }

    #[capture_stdio(should_exit(code = 0))]
    fn returns() {}

    #[capture_stdio(should_exit(code = 1))]
    #[capture_logs(fail_on = "ERROR")]
    fn logs_then_exits() {
        log::error!("fatal");
        exit(1);
    }

    #[capture_stdio(should_exit(code = 1))]
    #[capture_logs(assert_no_logs)]
    fn checks_then_exits(logs: &LogCapture) {
        log::info!("noise");
        logs.assert_logged("noise");
        exit(1);
    }

    #[capture_stdio(should_exit(code = 1))]
    #[capture_logs(assert_no_logs)]
    fn silences_then_exits() {
        log::set_max_level(log::LevelFilter::Off);
        log::error!("lost");
        exit(1);
    }

    fn break_a_guard_and_exit() {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        log::info!("noise");
        exit(1);
    }

    #[capture_stdio(should_exit(code = 1))]
    fn exits_past_a_guard() {
        break_a_guard_and_exit();
    }

    #[capture_stdio(should_exit(code = 1))]
    #[capture_logs]
    fn exits_past_a_nested_guard() {
        break_a_guard_and_exit();
    }

    #[capture_stdio]
    fn parses_our_arguments() {
        clap::Command::new("greet").get_matches();
    }

    #[capture_stdio(should_exit(code = 0))]
    fn expects_success_of_our_arguments() {
        clap::Command::new("greet").get_matches();
    }

    #[capture_stdio(should_exit(code = 2))]
    fn expects_an_error_of_our_arguments() {
        clap::Command::new("greet").get_matches();
    }

    #[capture_stdio(should_exit(code = 0, stdout = "--exact"))]
    fn lists_its_own_exact_flag() {
        let exact = clap::Arg::new("exact").long("exact");
        clap::Command::new("find")
            .arg(exact)
            .get_matches_from(["find", "--help"]);
    }

    #[capture_stdio]
    fn exits_midway() {
        print!("so far");
        exit(0);
    }

    #[capture_logs(isolate = false)]
    fn exits_in_process() {
        exit(0);
    }

    #[capture_stdio]
    #[ignore = "its child must run it all the same"]
    fn ignored_and_panics() {
        panic!("the body ran");
    }
}
