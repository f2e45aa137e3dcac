//! The attributes and return types of the standard harness.

use std::process::ExitCode;

#[ours_or_test]
fn alone() {
    ran();
}

#[ours]
#[test]
fn above_test() {
    ran();
}

#[test]
#[ours]
fn below_test() {
    ran();
}

#[ours_or_test]
fn fails_by_a_panic() {
    ran();
    panic!("as meant");
}

#[ours_or_test]
fn returns_ok() -> Result<(), String> {
    ran();
    Ok(())
}

#[ours_or_test]
fn fails_by_an_error() -> Result<(), String> {
    ran();
    Err("as meant".to_owned())
}

#[ours_or_test]
fn fails_by_a_code() -> ExitCode {
    ran();
    ExitCode::FAILURE
}

#[ours_or_test]
#[should_panic(expected = "meant")]
fn above_should_panic() {
    ran();
    panic!("as meant");
}

#[should_panic(expected = "meant")]
#[ours_or_test]
fn below_should_panic() {
    ran();
    panic!("as meant");
}

#[ours_or_test]
#[should_panic]
fn fails_by_not_panicking() {
    ran();
}

#[ours_or_test]
#[should_panic(expected = "other")]
fn fails_by_another_panic() {
    ran();
    panic!("as meant");
}

#[ours_or_test]
#[ignore = "as meant"]
fn above_ignore() {
    ran();
}

#[ignore = "as meant"]
#[ours_or_test]
fn below_ignore() {
    ran();
}

#[ours]
#[cfg_attr(test, test)]
fn above_cfg_attr() {
    ran();
}

#[cfg_attr(test, test)]
#[ours]
fn below_cfg_attr() {
    ran();
}

#[ours]
mod module {
    use super::*;

    #[test]
    fn inherits() {
        ran();
    }

    #[test]
    fn fails() {
        ran();
        panic!("as meant");
    }
}
