//! A negative check for `WARN` passes beside an `ERROR`, with a warning.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use capture_tests::fixture;

#[test]
fn an_error_that_nobody_expected_gets_a_warning() {
    for case in ["level", "text", "count", "phase"] {
        fixture!(forbids_warnings)
            .env("CASE", case)
            .run()
            .passes()
            .has_in_order(&[
                "a negative check passed beside an ERROR",
                "unwanted: WARN record",
                "ERROR disk: disk full",
                "use `at_least(Level::Warn)`, or `fail_on = \"WARN\"`",
            ]);
    }
}

#[test]
fn an_error_that_is_expected_or_is_not_meant_gets_none() {
    for case in [
        "checked",
        "allowed",
        "another text",
        "another phase",
        "closure",
        "cleared",
        "later",
        "info",
    ] {
        fixture!(forbids_warnings)
            .env("CASE", case)
            .run()
            .passes()
            .lacks("warning:");
    }
    fixture!(allows_it_with_a_closure)
        .run()
        .passes()
        .lacks("warning:");
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn forbids_warnings(logs: &LogCapture) {
        let case = std::env::var("CASE").unwrap();
        if case != "later" {
            log::error!(target: "disk", "disk full");
        }
        logs.phase("clean-up");
        match &*case {
            "text" => logs.assert_not_logged(Matcher::warn().contains("disk")),
            "count" => logs.assert_count(Level::Warn, 0),
            "phase" => logs.assert_not_logged(Matcher::warn().phase("call")),
            "another text" => logs.assert_not_logged(Matcher::warn().contains("network")),
            "another phase" => logs.assert_not_logged(Matcher::warn().phase("clean-up")),
            "closure" => logs.assert_not_logged(Matcher::warn().filter(|_| false)),
            "info" => logs.assert_not_logged(Level::Info),
            "cleared" => {
                logs.clear();
                logs.assert_not_logged(Matcher::warn());
            }
            _ => logs.assert_not_logged(Matcher::warn()),
        }
        match &*case {
            "checked" => drop(logs.assert_logged("disk full")),
            "allowed" => logs.allow("disk full"),
            "later" => log::error!(target: "disk", "disk full"),
            _ => {}
        }
    }

    #[capture_logs(allow = Matcher::error().filter(|record| record.target() == "disk"))]
    fn allows_it_with_a_closure(logs: &LogCapture) {
        log::error!(target: "disk", "disk full");
        logs.assert_not_logged(Matcher::warn());
    }
}
