macro_rules! locked_module {
    ($name:ident, $key:ident) => {
        #[serial_test::serial($key)]
        mod $name {
            #[capture_runtime::capture_stdio]
            fn unlocked() {}

            #[capture_runtime::capture_stdio]
            #[test]
            fn locked() {}
        }
    };
}

locked_module!(tests, database);

#[serial_test::serial]
mod by_return_type {
    #[capture_runtime::capture_stdio]
    fn returns_a_code() -> std::process::ExitCode {
        std::process::ExitCode::SUCCESS
    }
}

/// No warning here or in the next module: a forked process leaves the lock to its parent.
#[serial_test::file_serial]
mod by_a_file {
    use proptest::test_runner::Config;

    proptest::proptest! {
        #![proptest_config(Config { fork: true, failure_persistence: None, ..Config::default() })]

        #[capture_runtime::capture_logs]
        fn forks(_rows in 0..2) {}
    }
}

#[serial_test::file_serial]
mod around_a_fork {
    use rusty_fork::rusty_fork_test;

    rusty_fork_test! {
        #[capture_runtime::capture_logs]
        fn is_forked() {}
    }
}

/// No warning: the test holds this lock already.
#[serial_test::file_serial(path => "target.lock")]
mod by_a_path {
    use serial_test::file_serial;

    #[capture_runtime::capture_logs]
    #[file_serial(own, path => "target.lock")]
    fn on_the_same_file() {}
}

#[serial_test::serial(one, two)]
mod with_two_keys {
    use serial_test::parallel;

    #[capture_runtime::capture_logs]
    #[parallel(one)]
    fn shares_one() {}
}
