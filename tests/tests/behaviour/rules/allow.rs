//! `allow` as an option: known noise is excused from the start, with no handle.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs, capture_stdio};
use capture_tests::{failure_of, fixture};

fn make_noise() {
    log::warn!("`retries` is deprecated");
    crate::on_thread(|| tracing::warn!(target: "hyper::pool", "idle"));
}

#[capture_logs(fail_on = "WARN", allow = ["deprecated", Matcher::warn().target("hyper")])]
mod on_a_module {
    use super::*;

    #[test]
    fn covers_each_test() {
        make_noise();
    }

    #[capture_logs(isolate, allow = Level::Error)]
    fn a_tests_allow_adds_to_its_modules(logs: &LogCapture) {
        make_noise();
        log::error!("refused");
        assert_eq!(logs.len(), 3);
    }

    #[capture_logs(allow = "refused")]
    mod nested {
        use super::*;

        #[capture_logs(allow = ["slow"])]
        fn each_level_adds_to_it(logs: &LogCapture) {
            make_noise();
            log::error!("refused");
            log::warn!("slow");
            assert_eq!(logs.len(), 4);
        }
    }

    #[capture_stdio(should_exit(code = 0))]
    fn an_inherited_allow_holds_for_a_test_that_exits() {
        make_noise();
        std::process::exit(0);
    }

    proptest::proptest! {
        #[test]
        fn an_inherited_allow_holds_in_every_case(_rows in 0..2) {
            make_noise();
        }
    }
}

fn known_noise() -> Vec<Matcher> {
    vec!["deprecated".into(), Matcher::warn().target("hyper")]
}

const SLOW: [&str; 2] = ["slow disk", "slow query"];
const REFUSED: &[&str] = &["refused"];

#[capture_logs(fail_on = "WARN", allow = known_noise())]
mod takes_lists {
    use super::*;

    #[test]
    fn allow_takes_a_function_call() {
        make_noise();
    }

    #[capture_logs(allow = [SLOW, REFUSED, "busy"])]
    fn a_list_joins_a_functions_matchers_with_others() {
        make_noise();
        for message in ["slow query", "refused", "busy"] {
            log::warn!("{message}");
        }
    }
}

#[capture_logs(fail_on = "WARN")]
fn a_call_that_is_repeated_covers_each_round(logs: &LogCapture) {
    for _ in 0..3 {
        log::warn!("noise");
        logs.allow("noise");
    }
}

#[test]
fn other_records_still_fail_the_test() {
    fixture!(logs_more).run().fails().has_in_order(&[
        "logged 1 unexpected record",
        "WARN hyper::pool: idle",
        "captured log",
    ]);
}

#[test]
fn a_tests_assert_no_logs_sets_its_modules_aside() {
    fixture!(lenient::silent)
        .run()
        .fails()
        .has_in_order(&["`assert_no_logs` is set", "deprecated"]);
}

#[test]
fn an_expression_that_panics_is_not_the_expected_panic() {
    for isolation in ["auto", "always"] {
        let fixture = fixture!(bad_expression).env("CAPTURE_ISOLATE", isolation);
        let cause = "an expression given for `allow` panicked";
        fixture.run().fails().has_in_order(&["bad regex", cause]);
    }
}

#[test]
fn a_guard_has_it_too() {
    let strict = || {
        LogCapture::builder()
            .fail_on(Level::Warn)
            .allow("deprecated")
    };
    let guard = strict().allow(Level::Error).start();
    log::warn!("`retries` is deprecated");
    log::error!("refused");
    drop(guard);
    let failure = failure_of(|| {
        let _guard = strict().start();
        log::error!("refused");
    });
    assert!(failure.contains("logged 1 unexpected record"), "{failure}");
}

#[test]
fn a_guard_refuses_allow_beside_assert_no_logs() {
    let failure = failure_of(|| LogCapture::builder().assert_no_logs().allow("x").start());
    assert!(
        failure.starts_with("nothing excuses a record under `assert_no_logs`"),
        "{failure}"
    );
}

mod fixtures {
    use super::*;

    #[capture_logs(fail_on = "WARN", allow = "deprecated")]
    fn logs_more() {
        make_noise();
    }

    #[capture_logs(allow = Matcher::any().regex("("))]
    #[should_panic]
    fn bad_expression() {}

    #[capture_logs(fail_on = "WARN", allow = "deprecated")]
    mod lenient {
        #[super::capture_logs(assert_no_logs)]
        fn silent() {
            log::warn!("deprecated");
        }
    }
}
