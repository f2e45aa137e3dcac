//! Macros that make several tests of one function, or give it arguments.

use rstest::{fixture, rstest};
use test_case::{test_case, test_matrix};

#[fixture]
fn answer() -> u32 {
    42
}

#[ours]
#[rstest]
#[case(1)]
#[case(2)]
fn above_rstest(#[case] case: u32) {
    ran();
    assert!(case < 3);
}

#[rstest]
#[case(1)]
#[case(2)]
#[ours]
fn below_rstest(#[case] case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[rstest]
fn above_a_fixture(answer: u32) {
    ran();
    assert_eq!(answer, 42);
}

#[rstest]
#[ours]
fn below_a_fixture(answer: u32) {
    ran();
    assert_eq!(answer, 42);
}

#[ours]
#[rstest]
fn above_values(#[values(1, 2)] case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[rstest]
#[case(1)]
#[case::fails(3)]
#[should_panic(expected = "case < 3")]
#[case(3)]
fn one_case(#[case] case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[rstest]
#[case(1)]
#[case(2)]
#[tokio::test]
async fn above_rstest_and_tokio(#[case] case: u32) {
    ran();
    assert!(case < 3);
}

#[rstest]
#[case(1)]
#[case(2)]
#[tokio::test]
#[ours]
async fn below_rstest_and_tokio(#[case] case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[test_case(1)]
#[test_case(2)]
fn above_test_case(case: u32) {
    ran();
    assert!(case < 3);
}

#[test_case(1)]
#[test_case(2)]
#[ours]
fn below_test_case(case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[test_case(1 => 2)]
#[test_case(2 => 2; "fails")]
#[test_case(3 => panics "case < 3")]
fn with_expectations(case: u32) -> u32 {
    ran();
    assert!(case < 3);
    case + 1
}

#[test_case(1 => 2)]
#[test_case(3 => panics "case < 3")]
#[ours]
fn below_expectations(case: u32) -> u32 {
    ran();
    assert!(case < 3);
    case + 1
}

#[ours]
#[test_matrix([1, 2])]
fn above_test_matrix(case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
#[test_case(1)]
#[test_case(2)]
#[tokio::test]
async fn above_test_case_and_tokio(case: u32) {
    ran();
    assert!(case < 3);
}

#[test_case(1)]
#[test_case(2)]
#[tokio::test]
#[ours]
async fn below_test_case_and_tokio(case: u32) {
    ran();
    assert!(case < 3);
}

#[ours]
mod module {
    use super::*;

    #[rstest]
    #[case(1)]
    #[case(2)]
    fn inherits(#[case] case: u32) {
        ran();
        assert!(case < 3);
    }
}
