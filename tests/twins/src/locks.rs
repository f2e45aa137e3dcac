//! Below ours, a lock is taken outside the capture, even where its plain twin would not compile.

use capture_runtime::{LogCapture, capture_logs};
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
