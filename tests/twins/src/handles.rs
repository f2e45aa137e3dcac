//! Handles and rules beside the macros that the behaviour tests do without.

use crate::few_cases;
use capture_runtime::{LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
use capture_tests::fixture;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// Logs an error on its first two calls.
fn unreliable(attempts: &AtomicUsize) {
    let attempt = attempts.fetch_add(1, SeqCst) + 1;
    log::info!("attempt {attempt}");
    if attempt < 3 {
        log::error!("refused");
    }
}

#[test]
fn the_last_attempt_of_a_flaky_test_is_reported() {
    fixture!(always_logs)
        .run()
        .fails()
        .has("`assert_no_logs` is set")
        .has("captured log")
        .has("attempt 3");
}

#[test]
fn a_rule_holds_where_flaky_test_is_configured_out() {
    fixture!(with_flaky_test_off_below, with_flaky_test_off_above)
        .run()
        .counts(0, 2)
        .has_times("`fail_on = \"ERROR\"` is set", 2);
}

#[test]
fn allow_excuses_nothing_else_in_a_later_attempt() {
    fixture!(allows_another_record)
        .run()
        .fails()
        .has_in_order(&["logged 1 unexpected record", "refused in attempt 3"]);
}

#[test]
fn no_attempt_passes_a_check_that_could_not_see() {
    fixture!(hides_its_event)
        .run()
        .fails()
        .has("this check could not see every record");
}

#[test]
fn stray_output_fails_an_attempt_or_a_case() {
    for fixture in [
        fixture!(prints_and_exits),
        fixture!(prints_on_another_thread),
    ] {
        fixture
            .run()
            .fails()
            .has("`assert_no_output` is set, but the test wrote 6 bytes");
    }
}

#[test]
fn a_test_that_is_registered_twice_names_the_fix() {
    fixture!(registered_twice)
        .run()
        .counts(1, 1)
        .has_in_order(&["registered twice", "`register = false`"]);
}

mod passes {
    use super::*;
    use flaky_test::flaky_test;
    use serial_test::serial;
    use std::prelude::v1::test as unknown;

    #[capture_logs]
    #[flaky_test]
    fn above_flaky_test(logs: &LogCapture) {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
        logs.check(["attempt 3"]);
    }

    #[flaky_test::flaky_test]
    #[capture_logs]
    fn below_flaky_test(logs: &LogCapture) {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
        logs.check(["attempt 3"]);
    }

    #[cfg_attr(test, flaky_test)]
    #[capture_logs]
    fn below_a_conditional_flaky_test(logs: &LogCapture) {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
        logs.check(["attempt 3"]);
    }

    #[capture_stdio(assert_no_output, should_exit(code = 0))]
    #[flaky_test]
    fn exits_in_silence() {
        std::process::exit(0);
    }

    proptest::proptest! {
        #![proptest_config(few_cases())]

        #[capture_logs]
        #[ntest::timeout(600000)]
        fn with_cases_on_another_thread(_rows in 0..2, logs: &LogCapture) {
            log::info!("once");
            logs.check(["once"]);
        }
    }

    #[capture_logs(target = "db", fail_on = "ERROR")]
    #[ntest::timeout(600000)]
    #[serial]
    #[test]
    fn above_a_macro_that_parses_ours(logs: &LogCapture) {
        logs.assert_empty();
    }

    #[capture_logs(target = ["db", "pool"], display = Never, fail_on = "WARN", allow = [Matcher::warn().target("pool")])]
    #[capture_stdio(stdin = b"a".repeat(2))]
    #[ntest::timeout(600000)]
    fn with_values_that_it_cannot_parse(logs: &LogCapture) {
        log::warn!(target: "pool", "{}", std::io::read_to_string(std::io::stdin()).unwrap());
        assert_eq!(logs.len(), 1);
    }

    #[serial_test::file_serial]
    mod locked_by_a_file {
        #[tokio::test]
        #[capture_runtime::capture_logs(timeout = "2min")]
        async fn once() {
            assert!(log::log_enabled!(log::Level::Info));
        }
    }

    #[capture_logs(fail_on = "ERROR")]
    #[flaky_test]
    fn a_broken_rule_is_retried() {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
    }

    #[capture_logs(fail_on = "ERROR", allow = "refused")]
    #[flaky_test]
    fn allow_holds_in_each_attempt() {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        log::error!("refused");
        assert_eq!(ATTEMPTS.fetch_add(1, SeqCst), 2);
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    #[flaky_test]
    fn the_failure_of_an_attempt_is_no_record_of_the_next() {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        if ATTEMPTS.fetch_add(1, SeqCst) < 2 {
            log::error!("refused");
        }
    }

    #[capture_logs(fail_on = "ERROR", allow = "refused")]
    #[proptest::property_test(config = few_cases())]
    fn allow_holds_in_each_case(_rows: u8, logs: &LogCapture) {
        log::error!("refused");
        assert_eq!(logs.len(), 1);
    }

    #[capture_stdio]
    #[capture_logs]
    #[flaky_test(tokio)]
    async fn with_both_and_tokio(io: &StdioCapture, logs: &LogCapture) {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
        print!("once");
        io.assert_stdout("once");
        logs.check(["attempt 3"]);
    }

    #[capture_stdio]
    #[serial]
    #[test_with::env(CARGO)]
    fn with_test_with(io: &StdioCapture) {
        io.assert_stdout("");
    }

    #[unknown]
    #[capture_logs(register = false)]
    fn registered_by_an_unknown_macro() {
        assert!(log::log_enabled!(log::Level::Info));
    }

    #[rstest::rstest]
    #[timeout(std::time::Duration::from_secs(600))]
    #[capture_logs]
    fn with_an_ignored_handle_and_a_time_out(#[ignore] logs: &LogCapture) {
        logs.assert_empty();
    }

    #[rstest::rstest]
    #[timeout(capture_tests::PATIENCE)]
    #[tokio::test]
    #[capture_logs]
    async fn with_an_ignored_handle_and_an_async_time_out(#[ignore] logs: &LogCapture) {
        logs.assert_empty();
    }

    #[capture_logs]
    fn with_a_static_handle(logs: &'static LogCapture) {
        std::thread::spawn(|| logs.assert_empty()).join().unwrap();
    }

    #[rstest::rstest]
    #[tokio::test]
    #[capture_logs]
    async fn with_an_ignored_handle_and_tokio(#[ignore] logs: &LogCapture) {
        logs.assert_empty();
    }
}

mod fixtures {
    use super::*;
    use std::prelude::v1::test as unknown;

    #[capture_logs(assert_no_logs)]
    #[flaky_test::flaky_test]
    fn always_logs() {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        unreliable(&ATTEMPTS);
    }

    #[capture_logs(fail_on = "ERROR")]
    #[cfg_attr(miri, flaky_test::flaky_test)]
    fn with_flaky_test_off_below() {
        log::error!("refused");
    }

    #[cfg_attr(miri, flaky_test::flaky_test)]
    #[cfg_attr(not(miri), test)]
    #[capture_logs(fail_on = "ERROR")]
    fn with_flaky_test_off_above() {
        log::error!("refused");
    }

    #[capture_logs(fail_on = "WARN", allow = "deprecated")]
    #[flaky_test::flaky_test]
    fn allows_another_record() {
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(1);
        log::warn!("deprecated");
        log::warn!("refused in attempt {}", ATTEMPTS.fetch_add(1, SeqCst));
    }

    #[capture_logs]
    #[flaky_test::flaky_test]
    fn hides_its_event(logs: &LogCapture) {
        let subscriber = tracing::subscriber::NoSubscriber::new();
        tracing::subscriber::with_default(subscriber, || tracing::error!("refused"));
        logs.assert_not_logged("refused");
    }

    #[capture_stdio(assert_no_output, should_exit(code = 0))]
    #[flaky_test::flaky_test]
    fn prints_and_exits() {
        println!("stray");
        std::process::exit(0);
    }

    proptest::proptest! {
        #![proptest_config(few_cases())]

        #[capture_stdio(assert_no_output)]
        #[ntest::timeout(600000)]
        fn prints_on_another_thread(_rows in 0..2) {
            println!("stray");
        }
    }

    #[unknown]
    #[capture_logs]
    #[allow(duplicate_macro_attributes)]
    fn registered_twice() {}
}
