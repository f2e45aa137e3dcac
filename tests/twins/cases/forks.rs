//! Macros that run the body in a process of their own.

use rusty_fork::rusty_fork_test;
use serial_test::serial;

rusty_fork_test! {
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
    fn fails_by_an_exit() {
        ran();
        std::process::exit(3);
    }

    #[ours_or_test]
    fn exits_with_zero() {
        ran();
        std::process::exit(0);
    }

    #[ours_or_test]
    #[should_panic]
    fn should_panic() {
        ran();
        panic!("as meant");
    }

    #[ours_or_test]
    #[should_panic]
    fn fails_by_not_panicking() {
        ran();
    }

    #[ours_or_test]
    #[serial]
    fn with_a_lock() {
        ran();
    }
}

#[ours]
#[test_fork::test]
fn above_test_fork() {
    ran();
}

#[test_fork::test]
#[ours]
fn below_test_fork() {
    ran();
}

#[ours]
#[test_fork::test]
fn fails_in_test_fork() {
    ran();
    panic!("as meant");
}

#[ours]
#[test_fork::test]
fn fails_by_an_error() -> Result<(), String> {
    ran();
    Err("as meant".to_owned())
}

#[ours]
#[test_fork::test]
#[should_panic(expected = "meant")]
fn should_panic_in_test_fork() {
    ran();
    panic!("as meant");
}

#[ours]
#[serial]
#[test_fork::test]
fn test_fork_with_a_lock() {
    ran();
}

#[ours]
#[tokio::test]
#[test_fork::fork]
async fn test_fork_with_tokio() {
    ran();
}

#[ours]
mod module {
    use super::*;

    rusty_fork_test! {
        #[test]
        fn in_rusty_fork() {
            ran();
        }

        #[test]
        fn fails_in_rusty_fork() {
            ran();
            panic!("as meant");
        }
    }

    #[test_fork::test]
    fn in_test_fork() {
        ran();
    }
}
