//! Below ours, a lock is taken outside the capture, even where its plain twin would not compile.

use capture_runtime::{LogCapture, capture_logs};
use capture_tests::fixture;
use serial_test::{parallel, serial};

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

mod fixtures {
    use super::*;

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
