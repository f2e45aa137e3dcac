//! The variables, as people type them.

use capture_runtime::{LogCapture, capture_logs, capture_stdio};
use capture_tests::{Runner, fixture};

#[test]
fn case_spaces_and_truth_values_are_understood() {
    for runner in Runner::BOTH {
        let with = |value| {
            fixture!(warns)
                .under(runner)
                .env("CAPTURE_DISPLAY", value)
                .run()
                .passes()
        };
        for value in ["Always", "1", "true"] {
            with(value).has("captured log");
        }
        for value in ["0", "FALSE", "", "  "] {
            with(value).lacks("careful");
        }
        with(" live ").has("careful").lacks("captured log");
    }
}

#[test]
fn a_wrong_value_is_named_with_the_valid_ones() {
    for (name, value, message) in [
        (
            "CAPTURE_DISPLAY",
            "alwys",
            "unknown value `alwys`; did you mean `always`? expected `never`, `failure`, `always` \
             or `live`",
        ),
        (
            "CAPTURE_ISOLATE",
            "maybe",
            "unknown value `maybe`; expected `auto`, `always` or `never`",
        ),
        (
            "CAPTURE_FAIL_ON",
            "fatal",
            "unknown level `fatal`; expected `OFF`, `ERROR`, `WARN`, `INFO`, `DEBUG` or `TRACE`",
        ),
        (
            "CAPTURE_FORMAT",
            "{msg}",
            "unknown placeholder `{msg}`; expected `level`, `target`, `message`",
        ),
        (
            "CAPTURE_LOG_FILE_FILTER",
            "db=loud",
            "in `db=loud`: unknown level `loud`",
        ),
        (
            "CAPTURE_MAX_BYTES",
            "lots",
            "`lots` is not a size; expected a whole number above zero",
        ),
        (
            "CARGO_TERM_COLOR",
            "red",
            "unknown value `red`; expected `auto`, `always` or `never`",
        ),
    ] {
        for fixture in [fixture!(warns), fixture!(only_stdio), fixture!(guard)] {
            fixture
                .env(name, value)
                .run()
                .fails()
                .has(&format!("bad `{name}`: {message}"));
        }
    }
    fixture!(warns)
        .under(Runner::Nextest)
        .env("CAPTURE_DISPLAY", "?")
        .run()
        .fails()
        .has("bad `CAPTURE_DISPLAY`");
}

#[test]
fn capture_fail_on_makes_a_whole_suite_strict() {
    let suite = fixture!(
        warns,
        errs,
        expects_its_error,
        sets_its_own,
        guard,
        only_stdio
    );
    suite.run().counts(6, 0);
    suite
        .clone()
        .env("CAPTURE_FAIL_ON", "error")
        .run()
        .counts(5, 1)
        .has("reports::settings::fixtures::errs ... FAILED");
    suite
        .env("CAPTURE_FAIL_ON", " WARNING ")
        .run()
        .counts(4, 2)
        .has("reports::settings::fixtures::warns ... FAILED");
    fixture!(errs)
        .under(Runner::Nextest)
        .env("CAPTURE_FAIL_ON", "error")
        .run()
        .fails()
        .has("1 unexpected record");
}

#[test]
fn capture_format_shapes_reports_and_never_the_text() {
    let shown = fixture!(formatted).env("CAPTURE_DISPLAY", "always");
    shown.run().passes().has("\n  <INFO> hello\n");
    shown
        .env("CAPTURE_FORMAT", "{Message}!{level:.1}")
        .run()
        .passes()
        .has("\n  hello!I\n");
}

#[test]
fn capture_isolate_moves_tests_that_do_not_say_otherwise() {
    let with = |value| {
        fixture!(says_where)
            .env("CAPTURE_ISOLATE", value)
            .arg("--show-output")
            .run()
            .passes()
    };
    with("Always").has("isolated: true");
    with("never").has("isolated: false");
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn warns() {
        log::warn!("careful");
    }

    #[capture_logs]
    fn errs() {
        log::error!("broken");
    }

    #[capture_logs]
    fn expects_its_error(logs: &LogCapture) {
        log::error!("broken");
        logs.assert_logged("broken");
    }

    #[capture_logs(fail_on = "ERROR")]
    fn sets_its_own() {
        log::warn!("careful");
    }

    #[test]
    fn guard() {
        let _logs = LogCapture::builder().start();
        log::error!("not an annotated test");
    }

    #[capture_stdio]
    fn only_stdio() {}

    #[capture_logs(format = "<{level}> {message}")]
    fn formatted(logs: &LogCapture) {
        log::info!("hello");
        assert_eq!(logs.text(), "<INFO> hello\n");
    }

    #[capture_logs]
    fn says_where() {
        println!("isolated: {}", crate::is_isolated());
    }
}
