//! sealed_test, which forks with a `rusty_fork_test!` of its own.

use sealed_test::prelude::*;
use serial_test::serial;

#[ours]
#[sealed_test]
fn above_sealed_test() {
    ran();
}

#[sealed_test]
#[ours]
fn below_sealed_test() {
    ran();
}

#[ours]
#[sealed_test]
fn fails_in_sealed_test() {
    ran();
    panic!("as meant");
}

#[ours]
#[sealed_test(env = [("SEALED", "yes")])]
fn sealed_with_a_variable() {
    ran();
    assert_eq!(std::env::var("SEALED").unwrap(), "yes");
}

#[ours]
#[sealed_test]
#[serial]
fn sealed_with_a_lock() {
    ran();
}

#[ours]
mod module {
    use super::*;

    #[sealed_test]
    fn inherits() {
        ran();
    }
}
