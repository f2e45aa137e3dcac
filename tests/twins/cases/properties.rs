//! Macros that run the body with made-up arguments.

use crate::few_cases;
use proptest::test_runner::Config;
use proptest::{prop_assert, prop_assume, property_test, proptest};
use quickcheck_macros::quickcheck;

proptest! {
    #![proptest_config(few_cases())]

    #[ours_or_test]
    fn alone(_rows in 0..9) {
        ran();
    }

    #[ours]
    #[test]
    fn above_test(_rows in 0..9) {
        ran();
    }

    #[test]
    #[ours]
    fn below_test(_rows in 0..9) {
        ran();
    }

    #[ours_or_test]
    fn rejects_a_case(_rows in 0..9) {
        prop_assume!(ran() != 2);
    }

    #[ours_or_test]
    fn fails(rows in 0..1) {
        ran();
        prop_assert!(rows > 0);
    }

    #[ours_or_test]
    #[should_panic(expected = "meant")]
    fn should_panic(rows in 0..1) {
        ran();
        prop_assert!(rows > 0, "as meant");
    }

    #[ours_or_test]
    #[serial_test::serial]
    fn with_a_lock(_rows in 0..9) {
        ran();
    }

    #[ours_or_test]
    #[ntest::timeout(60000)]
    fn with_a_time_out(_rows in 0..9) {
        ran();
    }
}

proptest! {
    #![proptest_config(Config { fork: true, ..few_cases() })]

    #[ours_or_test]
    fn forks(_rows in 0..9) {
        ran();
    }

    #[ours_or_test]
    fn fails_in_a_fork(rows in 0..1) {
        ran();
        prop_assert!(rows > 0);
    }

    #[ours_or_test]
    #[serial_test::serial]
    fn forks_with_a_lock(_rows in 0..9) {
        ran();
    }
}

#[ours]
#[property_test(config = few_cases())]
fn above_property_test(_rows: u8) {
    ran();
}

#[property_test(config = few_cases())]
#[ours]
fn below_property_test(_rows: u8) {
    ran();
}

#[ours]
#[property_test(config = few_cases())]
fn fails_in_property_test(#[strategy = 0..1] rows: i32) {
    ran();
    prop_assert!(rows > 0);
}

#[ours]
#[property_test(config = few_cases())]
#[serial_test::serial]
fn property_test_with_a_lock(_rows: u8) {
    ran();
}

#[ours]
#[quickcheck]
fn above_quickcheck(_rows: u8) {
    ran();
}

#[quickcheck]
#[ours]
fn below_quickcheck(_rows: u8) {
    ran();
}

#[ours]
#[quickcheck]
fn fails_in_quickcheck() -> bool {
    ran();
    false
}

#[ours]
mod module {
    use super::*;

    proptest! {
        #![proptest_config(few_cases())]

        #[test]
        fn inherits(_rows in 0..9) {
            ran();
        }
    }
}
