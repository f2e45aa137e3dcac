//! serial_test, alone and with a second neighbour. Cases with the same lock share a resource.

use crate::probe::{meet, use_alone};
use capture_tests::PATIENCE;
use flaky_test::flaky_test;
use rstest::rstest;
use serial_test::{file_parallel, file_serial, parallel, serial};
use test_case::test_case;

#[serial(db)]
fn locked_again() {}

#[serial(tools)]
async fn locked_again_in_a_task() {}

#[ours_or_test]
#[serial(db)]
fn above_serial() {
    ran();
    use_alone("db");
    locked_again();
}

#[serial(db)]
#[ours_or_test]
fn below_serial() {
    ran();
    use_alone("db");
    locked_again();
}

#[ours_or_test]
#[serial(db, network)]
fn with_two_keys() {
    ran();
    use_alone("db");
}

#[serial(network)]
#[ours_or_test]
#[serial(db)]
fn with_two_locks() {
    ran();
    use_alone("db");
}

#[ours_or_test]
#[serial(db)]
fn fails_by_a_panic() {
    ran();
    use_alone("db");
    panic!("as meant");
}

#[serial(db)]
#[ours_or_test]
fn fails_by_an_error() -> Result<(), String> {
    ran();
    use_alone("db");
    Err("as meant".to_owned())
}

#[ours_or_test]
#[serial(db)]
#[should_panic(expected = "meant")]
fn should_panic() {
    ran();
    use_alone("db");
    panic!("as meant");
}

#[ours]
#[serial(db)]
#[tokio::test]
async fn above_serial_and_tokio() {
    ran();
    use_alone("db");
}

#[ours]
#[tokio::test]
#[serial(db)]
async fn above_tokio_and_serial() {
    ran();
    use_alone("db");
}

#[serial(db)]
#[ours]
#[tokio::test]
async fn between_serial_and_tokio() {
    ran();
    use_alone("db");
}

#[tokio::test]
#[serial(db)]
#[ours]
async fn below_tokio_and_serial() {
    ran();
    use_alone("db");
}

#[serial(db)]
#[ours_or_test]
#[ntest::timeout(60000)]
fn between_serial_and_a_time_out() {
    ran();
    use_alone("db");
    locked_again();
}

#[serial(db)]
#[ntest::timeout(60000)]
#[ours_or_test]
fn below_serial_and_a_time_out() {
    ran();
    use_alone("db");
    locked_again();
}

#[ours_or_test]
#[serial(db)]
#[ntest::timeout(60000)]
fn above_serial_and_a_time_out() {
    ran();
    use_alone("db");
}

#[ours_or_test]
#[ntest::timeout(60000)]
#[serial(db)]
fn above_a_time_out_and_serial() {
    ran();
    use_alone("db");
}

#[serial(db)]
#[ours]
#[rstest]
#[timeout(PATIENCE)]
fn between_serial_and_rstests_time_out() {
    ran();
    use_alone("db");
    locked_again();
}

#[ours]
#[rstest]
#[timeout(PATIENCE)]
#[serial(db)]
fn above_rstests_time_out_and_serial() {
    ran();
    use_alone("db");
}

#[serial(db)]
#[ours]
#[tokio::test]
#[ntest::timeout(60000)]
async fn between_serial_and_an_async_time_out() {
    ran();
    use_alone("db");
}

#[ours_or_test]
#[serial(db, inner_attrs = [ntest::timeout(60000)])]
fn above_inner_attrs() {
    ran();
    use_alone("db");
}

#[serial(db, inner_attrs = [ntest::timeout(60000)])]
#[ours_or_test]
fn below_inner_attrs() {
    ran();
    use_alone("db");
}

#[ours]
#[rstest]
#[case(1)]
#[case(2)]
#[serial(db)]
fn with_rstest(#[case] _case: u32) {
    ran();
    use_alone("db");
}

#[ours]
#[test_case(1)]
#[test_case(2)]
#[serial(db)]
fn with_test_case(_case: u32) {
    ran();
    use_alone("db");
}

#[ours]
#[test_case(1)]
#[test_case(2)]
#[serial(db, inner_attrs = [ntest::timeout(60000)])]
fn with_test_case_and_inner_attrs(_case: u32) {
    ran();
    use_alone("db");
}

#[ours]
#[flaky_test]
#[serial(db)]
fn above_flaky_test_and_serial() {
    use_alone("db");
    assert_eq!(ran(), 3);
}

#[ours]
#[serial(db)]
#[flaky_test]
fn above_serial_and_flaky_test() {
    use_alone("db");
    assert_eq!(ran(), 3);
}

#[serial(db)]
#[ours]
#[flaky_test]
fn between_serial_and_flaky_test() {
    use_alone("db");
    assert_eq!(ran(), 3);
}

#[ours]
#[pollster::test]
#[serial(tools)]
async fn with_pollster() {
    ran();
    use_alone("tools");
}

#[ours]
#[googletest::gtest]
#[serial(tools)]
fn with_gtest() {
    ran();
    use_alone("tools");
}

#[ours]
#[serial(tools)]
#[test_fork::test]
fn with_test_fork() {
    ran();
    use_alone("tools");
}

#[ours]
#[rstest]
#[case(1)]
#[case(2)]
#[tokio::test]
#[serial(tools)]
async fn with_rstest_and_tokio(#[case] _case: u32) {
    ran();
    use_alone("tools");
}

#[serial(tools)]
#[ours]
#[rstest]
#[timeout(PATIENCE)]
#[tokio::test]
async fn between_serial_and_rstests_async_time_out() {
    ran();
    use_alone("tools");
    locked_again_in_a_task().await;
}

#[serial(tools)]
#[ours_or_test]
#[ntest::timeout(60000)]
fn fails_by_an_error_in_time() -> Result<(), String> {
    ran();
    use_alone("tools");
    Err("as meant".to_owned())
}

#[ours_or_test]
#[serial(tools, inner_attrs = [ntest::timeout(60000)])]
fn fails_under_inner_attrs() {
    ran();
    use_alone("tools");
    panic!("as meant");
}

#[ours_or_test]
#[parallel(queue)]
fn above_parallel() {
    ran();
    meet("above", "below");
}

#[parallel(queue)]
#[ours_or_test]
fn below_parallel() {
    ran();
    meet("below", "above");
}

#[ours_or_test]
#[file_serial(capture_twins)]
fn above_file_serial() {
    ran();
    use_alone("file");
}

#[file_serial(capture_twins)]
#[ours_or_test]
fn below_file_serial() {
    ran();
    use_alone("file");
}

#[ours_or_test]
#[file_serial(capture_twins)]
fn fails_under_file_serial() -> Result<(), String> {
    ran();
    use_alone("file");
    Err("as meant".to_owned())
}

#[file_serial(capture_twins)]
#[ours]
#[tokio::test]
async fn between_file_serial_and_tokio() {
    let runs = std::rc::Rc::new(ran());
    tokio::task::yield_now().await;
    use_alone("file");
    assert_eq!(*runs, 1);
}

#[file_serial(capture_twins)]
#[ours_or_test]
#[ntest::timeout(60000)]
fn between_file_serial_and_a_time_out() {
    ran();
    use_alone("file");
}

#[file_serial(capture_twins)]
#[ours]
#[flaky_test]
fn between_file_serial_and_flaky_test() {
    use_alone("file");
    assert_eq!(ran(), 3);
}

#[ours]
#[file_serial(capture_twins)]
#[test_fork::test]
fn with_file_serial_and_test_fork() {
    ran();
    use_alone("file");
}

#[ours_or_test]
#[file_parallel(capture_twins)]
fn with_file_parallel() {
    ran();
    use_alone("file");
}
