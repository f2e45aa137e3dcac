//! Macros that retry the body, bound its time, skip it or judge it.

use capture_tests::PATIENCE;
use flaky_test::flaky_test;
use googletest::{expect_true, gtest};
use rstest::rstest;

#[ours]
#[flaky_test]
fn above_flaky_test() {
    assert_eq!(ran(), 3);
}

#[flaky_test]
#[ours]
fn below_flaky_test() {
    assert_eq!(ran(), 3);
}

#[ours]
#[flaky_test]
fn fails_each_attempt() {
    ran();
    panic!("as meant");
}

#[ours]
#[flaky_test(tokio)]
async fn flaky_in_tokio() {
    assert_eq!(ran(), 3);
}

#[ours]
#[ntest::timeout(60000)]
#[flaky_test]
fn flaky_with_a_time_out() {
    assert_eq!(ran(), 3);
}

#[ours_or_test]
#[ntest::timeout(60000)]
fn above_a_time_out() {
    ran();
}

#[ntest::timeout(60000)]
#[ours_or_test]
fn below_a_time_out() {
    ran();
}

#[ours_or_test]
#[ntest::timeout(60000)]
fn fails_in_time() {
    ran();
    panic!("as meant");
}

#[ours_or_test]
#[ntest::timeout(60000)]
#[should_panic(expected = "meant")]
fn should_panic_in_time() {
    ran();
    panic!("as meant");
}

#[ours]
#[tokio::test]
#[ntest::timeout(60000)]
async fn tokio_with_a_time_out() {
    ran();
}

#[ours]
#[rstest]
#[timeout(PATIENCE)]
fn above_rstests_time_out() {
    ran();
}

#[rstest]
#[timeout(PATIENCE)]
#[ours]
fn below_rstests_time_out() {
    ran();
}

#[ours]
#[test_with::env(CARGO)]
#[test]
fn above_test_with() {
    ran();
}

#[ours]
#[serial_test::serial]
#[test_with::env(NO_SUCH_VARIABLE)]
fn ignored_by_test_with() {
    ran();
}

#[ours]
#[gtest]
fn above_gtest() {
    expect_true!(ran() == 1);
}

#[gtest]
#[ours]
fn below_gtest() {
    expect_true!(ran() == 1);
}

#[ours]
#[gtest]
fn fails_softly() {
    expect_true!(ran() == 0);
}

#[ours]
#[gtest]
#[tokio::test]
async fn gtest_with_tokio() {
    expect_true!(ran() == 1);
}

#[ours]
#[gtest]
#[rstest]
#[case(1)]
#[case::fails(0)]
fn gtest_with_rstest(#[case] case: u32) {
    ran();
    expect_true!(case == 1);
}

#[ours]
#[rstest]
#[case(1)]
#[timeout(PATIENCE)]
#[tokio::test]
async fn rstests_time_out_with_tokio(#[case] _case: u32) {
    ran();
}
