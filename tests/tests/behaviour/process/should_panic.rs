//! `#[should_panic]` matches the body's real panic, and nothing else satisfies it.

use capture_runtime::{LogCapture, capture_logs, capture_stdio};
use capture_tests::fixture;

#[capture_stdio]
#[should_panic(expected = "the real 42")]
fn the_real_message_crosses_from_the_child() {
    panic!("the real {}", 42);
}

#[capture_logs(isolate)]
#[should_panic]
fn a_payload_that_is_no_string_crosses_from_the_child() {
    std::panic::panic_any(42);
}

#[test]
fn an_expected_panic_is_a_pass_with_no_report() {
    fixture!(as_expected)
        .alone()
        .run()
        .passes()
        .lacks("captured");
}

#[test]
fn another_message_or_no_panic_fails_with_the_report() {
    fixture!(other_message).run().fails().has_in_order(&[
        "captured stdout",
        "evidence",
        "did not contain expected string",
    ]);
    fixture!(no_panic)
        .run()
        .fails()
        .has_in_order(&["captured log", "evidence", "did not panic"]);
}

#[test]
fn a_policy_failure_does_not_satisfy_it_and_is_not_excused_by_it() {
    for isolation in ["auto", "always"] {
        for (fixture, cause) in [
            (fixture!(breaks_a_policy), "`assert_no_logs` is set"),
            (fixture!(panics_and_logs), "1 unexpected record"),
            (
                fixture!(breaks_a_guard_under_stdio),
                "a guard from `LogCapture::builder()` failed",
            ),
            (
                fixture!(allows_with_a_closure_that_panics),
                "a closure given to `allow` panicked",
            ),
            (
                fixture!(breaks_a_nested_policy),
                "a guard from `LogCapture::builder()` failed",
            ),
        ] {
            fixture
                .env("CAPTURE_ISOLATE", isolation)
                .run()
                .fails()
                .has(cause)
                .has("does not satisfy `#[should_panic]`");
        }
    }
}

#[test]
fn no_crash_exit_timeout_or_bad_setting_satisfies_should_panic() {
    fixture!(aborts).run().fails().has("crashed");
    fixture!(exits).run().fails().has("called `exit(101)`");
    fixture!(hangs).run().fails().has("timed out");
    fixture!(as_expected)
        .env("CAPTURE_DISPLAY", "?")
        .run()
        .fails()
        .has("bad `CAPTURE_DISPLAY`");
}

mod fixtures {
    use super::*;

    #[capture_logs]
    #[should_panic = "meant"]
    fn as_expected() {
        log::info!("evidence");
        panic!("as meant");
    }

    #[capture_stdio]
    #[should_panic(expected = "meant")]
    fn other_message() {
        println!("evidence");
        panic!("something else");
    }

    #[capture_logs]
    #[should_panic]
    fn no_panic() {
        log::info!("evidence");
    }

    #[should_panic]
    #[capture_logs(assert_no_logs)]
    fn breaks_a_policy() {
        log::info!("noise");
    }

    #[capture_logs(fail_on = "ERROR")]
    #[should_panic(expected = "meant")]
    fn panics_and_logs() {
        log::error!("noise");
        panic!("as meant");
    }

    #[capture_logs]
    #[should_panic]
    fn breaks_a_nested_policy() {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        log::info!("noise");
    }

    #[capture_stdio]
    #[should_panic]
    fn breaks_a_guard_under_stdio() {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        log::info!("noise");
    }

    #[capture_logs(fail_on = "ERROR")]
    #[should_panic]
    fn allows_with_a_closure_that_panics(logs: &LogCapture) {
        logs.allow(
            capture_runtime::Matcher::any().filter(|record| record.field("code").unwrap() == 3),
        );
        let _dropped_while_unwinding = LogCapture::builder().start();
        log::error!("no code");
        panic!("as meant");
    }

    #[capture_stdio]
    #[should_panic]
    fn aborts() {
        std::process::abort();
    }

    #[capture_stdio]
    #[should_panic]
    fn exits() {
        std::process::exit(101);
    }

    #[capture_stdio(timeout = "50ms")]
    #[should_panic]
    fn hangs() {
        std::thread::sleep(capture_tests::PATIENCE);
        panic!("too late");
    }
}
