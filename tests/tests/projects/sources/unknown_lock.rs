#![cfg(test)]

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

#[serial_test::file_serial]
mod by_a_file {
    use proptest::test_runner::Config;

    proptest::proptest! {
        #![proptest_config(Config { fork: true, failure_persistence: None, ..Config::default() })]

        #[capture_runtime::capture_logs]
        fn forks(_rows in 0..2) {}
    }
}
