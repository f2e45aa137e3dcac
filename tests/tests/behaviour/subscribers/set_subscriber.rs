//! `#[capture_logs(subscriber)]`, with a subscriber that the body builds.

use super::subscriber_option::filtered_by;
use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio, set_subscriber};
use capture_tests::{Runner, failure_of, fixture};
use tracing::info_span;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry;

const NEVER_SET: [&str; 2] = [
    "the test has the `subscriber` option, but never set one",
    "help: call `capture_runtime::set_subscriber(..)` in its body",
];

#[capture_logs(subscriber)]
#[capture_stdio]
fn before_the_call_records_are_captured_but_no_span_exists(logs: &LogCapture, io: &StdioCapture) {
    let work = || {
        let span = info_span!("job").entered();
        tracing::info!(target: "a", "event");
        log::info!(target: "a", "record");
        log::debug!(target: "a", "detail");
        span.is_disabled()
    };
    assert!(work());
    io.assert_stdout("");

    set_subscriber(filtered_by("debug"));
    assert!(!crate::on_thread(work));
    io.assert_stdout(" INFO job: a: event\n INFO job: a: record\nDEBUG job: a: detail\n");
    assert_eq!(
        logs.tree(),
        "INFO a: event\nINFO a: record\njob\n  INFO a: event\n  INFO a: record\n"
    );
}

#[capture_logs(subscriber, level = "TRACE")]
fn a_span_from_before_the_call_keeps_no_negative_check_from_running(logs: &LogCapture) {
    drop(info_span!("start", password = "hunter2"));
    set_subscriber(registry());
    logs.assert_no_secret("hunter2");
    logs.assert_no_span("start");
}

#[capture_logs(subscriber)]
mod on_a_module {
    use super::*;

    #[tokio::test]
    async fn the_set_up_has_the_tests_runtime(logs: &LogCapture) {
        assert!(crate::is_isolated());
        tokio::spawn(async { set_subscriber(registry()) })
            .await
            .unwrap();
        drop(info_span!("job"));
        logs.assert_span("job");
    }

    #[capture_logs(subscriber = registry())]
    fn an_expression_replaces_the_flag() {
        assert!(
            failure_of(|| set_subscriber(registry()))
                .contains("give the `subscriber` option no value")
        );
    }

    #[capture_logs(subscriber = false)]
    fn a_test_can_turn_the_flag_off() {
        assert_eq!(
            failure_of(|| set_subscriber(registry())),
            "`set_subscriber` was called in a test without the `subscriber` option\n\
             help: write `#[capture_logs(subscriber)]`"
        );
    }

    #[test]
    fn a_second_call_panics() {
        set_subscriber(registry());
        let failure = failure_of(|| set_subscriber(registry()));
        assert!(
            failure.starts_with("the test has a subscriber already"),
            "{failure}"
        );
        assert!(failure.contains("help: call `set_subscriber` once"));
    }
}

#[test]
fn the_flag_without_a_call_fails_the_test_however_it_ends() {
    for runner in Runner::BOTH {
        for test in [
            fixture!(never_sets_one),
            fixture!(exits_without_one),
            fixture!(panics_without_one),
        ] {
            test.under(runner).run().fails().has_in_order(&NEVER_SET);
        }
    }
    fixture!(fails_before_the_call)
        .run()
        .fails()
        .lacks(NEVER_SET[0]);
}

#[test]
fn a_rule_holds_before_the_call() {
    fixture!(warns_before_the_call)
        .run()
        .fails()
        .has_in_order(&["1 unexpected record", "no config"]);
}

#[test]
fn init_under_the_flag_is_told_of_the_call() {
    fixture!(calls_init)
        .run()
        .fails()
        .has("pass it to `capture_runtime::set_subscriber` in place of `init()`")
        .lacks("add the `subscriber` option");
}

#[capture_logs(subscriber)]
mod fixtures {
    use super::*;

    #[test]
    fn never_sets_one() {}

    #[capture_stdio(should_exit(code = 0))]
    fn exits_without_one() {
        std::process::exit(0);
    }

    #[test]
    #[should_panic(expected = "as expected")]
    fn panics_without_one() {
        panic!("as expected");
    }

    #[test]
    fn fails_before_the_call() {
        panic!("the cause");
    }

    #[capture_logs(fail_on = "WARN")]
    fn warns_before_the_call() {
        tracing::warn!("no config");
        set_subscriber(registry());
    }

    #[test]
    fn calls_init() {
        registry().init();
    }
}
