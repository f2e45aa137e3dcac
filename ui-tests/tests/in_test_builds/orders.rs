use capture_runtime::{LogCapture, capture_logs};
use rstest::rstest;
use serial_test::serial;
use test_case::test_case;

#[test]
#[capture_logs]
fn test_above_a_handle(logs: &LogCapture) {}

#[rstest]
#[capture_logs]
fn rstest_above_a_handle(logs: &LogCapture) {}

#[rstest]
#[capture_logs]
#[case(1)]
#[case(2)]
fn above_the_first_case(#[case] _case: u32) {}

#[test_case(1)]
#[capture_logs]
fn test_case_above_a_handle(_case: u32, _logs: &LogCapture) {}

#[serial]
#[capture_logs]
fn serial_above_a_handle(logs: &LogCapture) {
    logs.assert_empty();
}
