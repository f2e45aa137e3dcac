//! Below ours, a lock is taken outside the capture, even where its plain twin would not compile.

use capture_runtime::{LogCapture, capture_logs};
use capture_tests::fixture;
use serial_test::{file_parallel, file_serial, is_locked_file_serially, parallel, serial};

/// serial_test logs at `DEBUG` as it takes and frees a lock.
#[capture_logs(level = "DEBUG", assert_no_logs)]
mod its_records_are_not_the_tests {
    use super::*;

    #[test]
    #[serial(records)]
    fn alone() {}

    #[test]
    #[serial(records, inner_attrs = [ntest::timeout(60000)])]
    fn with_inner_attrs() {}

    #[test]
    #[serial(records)]
    #[ntest::timeout(60000)]
    fn above_a_time_out() {}

    #[flaky_test::flaky_test(times = 1)]
    #[serial(records)]
    fn below_flaky_test() {}

    #[parallel(records)]
    #[tokio::test]
    async fn above_tokio() {}

    #[test]
    #[file_serial(capture_twins_records)]
    fn by_a_file() {}

    #[capture_logs(timeout = "2min")]
    #[file_serial(capture_twins_records)]
    fn by_a_file_in_a_child() -> Result<(), String> {
        Ok(())
    }

    #[file_parallel(capture_twins_records)]
    #[tokio::test]
    async fn by_a_shared_file() {}
}

#[capture_logs]
#[serial(arguments)]
#[rstest::rstest]
#[case(1)]
fn arguments_survive_above_rstest(#[case] rows: u32, logs: &LogCapture) {
    log::info!("{rows} row");
    logs.check(["1 row"]);
}

#[capture_logs]
#[serial(arguments)]
#[test_case::test_case(1)]
fn arguments_survive_above_test_case(rows: u32, logs: &LogCapture) {
    log::info!("{rows} row");
    logs.check(["1 row"]);
}

#[capture_logs]
#[serial(future)]
#[tokio::test]
async fn a_future_need_not_be_send(logs: &LogCapture) -> Result<(), String> {
    let rows = std::rc::Rc::new(1);
    tokio::task::yield_now().await;
    log::info!("{rows} row");
    logs.check(["1 row"]);
    Ok(())
}

/// With `#[test]`, this one would wait for itself.
#[serial(overridden)]
mod a_tests_own_lock_on_the_same_key {
    use super::*;

    #[capture_logs]
    #[parallel(overridden)]
    fn takes_the_place_of_the_modules(logs: &LogCapture) {
        logs.assert_empty();
    }
}

/// As in a plain test. In the other order, the two could deadlock.
#[test]
fn a_modules_lock_is_taken_after_the_tests_own() {
    for fixture in [
        fixture!(installs_the_logger, locked::own_above_ours),
        fixture!(installs_the_logger, locked::own_below_ours),
    ] {
        fixture
            .in_order()
            .arg("--nocapture")
            .env("RUST_LOG", "serial_test=debug")
            .run()
            .counts(2, 0)
            .has_in_order(&["Got serial 'own'", "Got serial 'module'"]);
    }
}

/// So `timeout`, which starts with the child, does not count the wait.
#[test]
fn a_file_lock_is_taken_before_the_child_starts() {
    fixture!(installs_the_logger, times_its_body)
        .in_order()
        .arg("--nocapture")
        .env("RUST_LOG", "serial_test=debug")
        .run()
        .counts(2, 0)
        .has_once("Locked for")
        .has_in_order(&["Locked for", "in the body", "Unlocking"]);
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[test]
fn a_second_run_holds_it_too() {
    fixture!(a_runs_a_statement, runs_twice)
        .in_order()
        .run()
        .counts(2, 0)
        .has("1 test ran again")
        .lacks("warning");
}

mod fixtures {
    use super::*;

    #[capture_logs(timeout = "2min")]
    #[file_serial(capture_twins_child)]
    fn times_its_body() {
        assert!(is_locked_file_serially(Some("capture_twins_child"), None));
        eprintln!("in the body");
    }

    #[capture_logs]
    fn a_runs_a_statement() {
        tracing::error!("rare");
    }

    #[capture_logs(fail_on = "ERROR")]
    #[file_serial(capture_twins_again)]
    fn runs_twice() {
        drop(tracing::Dispatch::new(
            tracing::subscriber::NoSubscriber::new(),
        ));
        assert!(is_locked_file_serially(Some("capture_twins_again"), None));
    }

    #[capture_logs(isolate = false)]
    fn installs_the_logger() {}

    #[serial(module)]
    mod locked {
        use super::*;

        #[serial(own)]
        #[capture_logs]
        fn own_above_ours() {}

        #[capture_logs]
        #[serial(own)]
        fn own_below_ours() {}
    }
}
