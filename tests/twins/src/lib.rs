//! An attribute costs a test nothing that it had.
//!
//! Each file of `cases` is built plain, and under `#[capture_logs]`, `#[capture_logs(isolate)]` and
//! `#[capture_stdio]`. All four must have the same tests, verdicts and number of runs. To add a
//! case, or a file, write an ordinary test:
//!
//! - Put `#[ours]` where the attribute goes, or `#[ours_or_test]` if the plain twin needs `#[test]`
//!   there.
//! - Call `ran()` in the body. It counts the run, and checks that the capture is on.
//! - If it is meant to fail, have `fails` in its name.
//!
//! The other modules have what no plain twin can show: handles and rules beside the same macros.

#![cfg(test)]

mod compare;
mod forks;
mod handles;
mod locks;
mod probe;

mod cases {
    include!(concat!(env!("OUT_DIR"), "/cases.rs"));
}

#[ctor::ctor(unsafe)]
fn before_main() {
    capture_tests::hide_fixtures();
}

/// A few cases, and no file of regressions.
fn few_cases() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 3,
        failure_persistence: None,
        ..Default::default()
    }
}
