//! `fail_on`, and what makes a record expected.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use capture_tests::{Fixture, PATIENCE, fixture};

fn three_errors() {
    ["first", "second", "third"]
        .into_iter()
        .for_each(|which| log::error!("the {which} error"));
}

#[capture_logs(level = "DEBUG", fail_on = "ERROR")]
mod passes {
    use super::*;

    #[test]
    fn on_less_severe_records() {
        log::debug!("detail");
        log::warn!("careful");
    }

    #[test]
    fn on_errors_that_each_kind_of_check_matched(logs: &LogCapture) {
        let checks: [&dyn Fn(); 9] = [
            &|| assert!(logs.contains("error")),
            &|| drop(logs.assert_logged("error")),
            &|| logs.assert_count("error", 3),
            &|| drop(logs.wait_for("error", PATIENCE)),
            &|| drop(pollster::block_on(logs.wait_for_async("error", PATIENCE))),
            &|| logs.check(["first", "second", "third"]),
            &|| logs.check_unordered(["third", "first", "second"]),
            &|| logs.check_present(["first", "second", "third"]),
            &|| logs.check_present_unordered(["third", "first", "second"]),
        ];
        for check in checks {
            three_errors();
            check();
            logs.clear();
        }
    }

    #[test]
    fn when_an_allowed_record_comes_before_or_after(logs: &LogCapture) {
        three_errors();
        logs.clear();
        logs.allow(Matcher::error().contains("the"));
        three_errors();
    }

    #[test]
    fn when_an_allowed_record_does_not_come(logs: &LogCapture) {
        logs.allow("never");
    }

    #[test]
    fn when_a_nested_capture_allowed_the_error() {
        let inner = LogCapture::builder().start();
        inner.allow("error");
        three_errors();
    }

    #[test]
    fn when_a_nested_capture_checked_the_error() {
        let inner = LogCapture::builder().start();
        three_errors();
        inner.assert_count(Level::Error, 3);
    }
}

#[track_caller]
fn assert_unexpected(fixture: Fixture, unexpected: &[&str]) {
    for isolation in ["auto", "always"] {
        let plural = if unexpected.len() == 1 { "" } else { "s" };
        let headline = format!(
            "`fail_on = \"ERROR\"` is set, and the test logged {} unexpected record{plural}\n",
            unexpected.len()
        );
        let text = fixture
            .clone()
            .env("CAPTURE_ISOLATE", isolation)
            .run()
            .fails()
            .has(&headline)
            .text();
        let named: Vec<&str> = ["first", "second", "third", "late"]
            .into_iter()
            .filter(|which| text.contains(&format!("the {which} error")))
            .collect();
        assert_eq!(named, unexpected, "{text}");
    }
}

#[test]
fn errors_that_were_not_expected_are_named() {
    assert_unexpected(fixture!(unchecked), &["first", "second", "third"]);
    assert_unexpected(fixture!(error_after_the_check), &["late"]);
    assert_unexpected(fixture!(two_of_three_present), &["third"]);
    assert_unexpected(fixture!(contains_one_of_three), &["first", "third"]);
}

#[test]
fn reading_clearing_and_failed_checks_excuse_nothing() {
    assert_unexpected(fixture!(only_read), &["first", "second", "third"]);
    assert_unexpected(fixture!(cleared), &["first", "second", "third"]);
}

#[test]
fn nothing_excuses_a_record_under_assert_no_logs() {
    fixture!(allowed_but_silent)
        .run()
        .fails()
        .has("`assert_no_logs` is set, but the test logged 3 records");
}

#[capture_logs(fail_on = "ERROR", display = Never)]
mod fixtures {
    use super::*;

    #[test]
    fn unchecked() {
        crate::on_thread(three_errors);
    }

    #[test]
    fn error_after_the_check(logs: &LogCapture) {
        three_errors();
        logs.assert_logged(Level::Error);
        log::error!("the late error");
    }

    #[test]
    fn two_of_three_present(logs: &LogCapture) {
        three_errors();
        logs.check_present([Level::Error, Level::Error]);
    }

    #[test]
    fn contains_one_of_three(logs: &LogCapture) {
        three_errors();
        assert!(logs.contains("second"));
    }

    #[test]
    fn only_read(logs: &LogCapture) {
        three_errors();
        assert_eq!(
            (
                logs.records().len(),
                logs.count("error"),
                logs.find("error").len()
            ),
            (3, 3, 3)
        );
    }

    #[test]
    fn cleared(logs: &LogCapture) {
        three_errors();
        logs.clear();
        assert!(!logs.contains("error"));
    }

    #[capture_logs(assert_no_logs)]
    fn allowed_but_silent(logs: &LogCapture) {
        logs.allow(Matcher::any());
        three_errors();
        logs.assert_count(Level::Error, 3);
        logs.clear();
    }
}
