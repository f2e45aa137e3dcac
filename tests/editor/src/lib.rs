//! Each way of writing a test. `.ci/editor` expects one runnable for each function of `tests`, and
//! completion and a definition at each use of a name in its table.

pub struct Basket;

impl Basket {
    pub fn total(&self) {}
}

#[cfg(test)]
mod tests {
    use crate::Basket;
    use capture_runtime::{LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
    use rstest::rstest;
    use rusty_fork::rusty_fork_test;
    use sealed_test::prelude::*;

    #[capture_logs]
    fn alone(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_stdio]
    fn stdio_alone(io: &StdioCapture) {
        Basket.total();
        io.assert_stdout("");
    }

    #[test]
    #[capture_logs]
    fn below_test() {
        Basket.total();
    }

    #[capture_logs]
    #[test]
    fn above_test(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[capture_stdio]
    fn both(logs: &LogCapture, io: &StdioCapture) {
        Basket.total();
        logs.assert_empty();
        io.assert_stdout("");
    }

    #[capture_stdio]
    #[capture_logs]
    #[test]
    fn both_above_test(logs: &LogCapture, io: &StdioCapture) {
        Basket.total();
        logs.assert_empty();
        io.assert_stdout("");
    }

    #[capture_logs]
    #[should_panic]
    fn panics(logs: &LogCapture) {
        logs.assert_empty();
        panic!();
    }

    #[capture_logs]
    #[tokio::test]
    async fn above_tokio(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[tokio::test]
    #[capture_logs]
    async fn below_tokio(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[rstest]
    fn above_rstest(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[rstest]
    #[capture_logs]
    fn below_rstest() {
        Basket.total();
    }

    #[capture_logs]
    #[rstest]
    #[case(1)]
    fn with_a_case(#[case] _rows: u32, logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_stdio]
    #[serial_test::serial]
    fn with_a_lock(io: &StdioCapture) {
        Basket.total();
        io.assert_stdout("");
    }

    #[capture_logs]
    #[pollster::test]
    async fn above_pollster(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[test_case::test_case(1)]
    fn above_test_case(_rows: u32, logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[proptest::property_test]
    fn above_property_test(_rows: u8, logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[quickcheck_macros::quickcheck]
    fn above_quickcheck(_rows: u8, logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[googletest::gtest]
    fn above_gtest(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[flaky_test::flaky_test]
    fn above_flaky_test(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[ntest::timeout(1000)]
    fn above_a_time_out(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[test_fork::test]
    fn above_test_fork(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs]
    #[ignore]
    fn ignored(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[cfg_attr(test, capture_logs)]
    fn conditional(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    #[capture_logs(fail_on = "WARN", allow = Matcher::warn().target("hyper"))]
    fn allows_one() {}

    #[capture_logs(allow = ["deprecated", Matcher::warn().target("hyper")], log_panics)]
    #[tokio::test]
    async fn allows_a_list() {}

    #[capture_stdio(env = [("NO_COLOR", "1")], env_remove = ["HOME"])]
    fn sets_variables(io: &StdioCapture) {
        Basket.total();
        io.assert_stdout("");
    }

    #[capture_stdio(should_exit(code = 2, check = |output| _ = output.stderr_bytes()))]
    fn checks_after_an_exit() {
        Basket.total();
    }

    #[capture_logs(fail_on = "WARN", allow = [Matcher::warn().target("hyper")])]
    mod module {
        use super::*;

        #[test]
        fn inherits() {
            Basket.total();
        }

        #[test]
        fn inherits_with_a_handle(logs: &LogCapture) {
            Basket.total();
            logs.assert_empty();
        }

        #[tokio::test]
        async fn inherits_with_tokio(logs: &LogCapture) {
            Basket.total();
            logs.assert_empty();
        }

        #[capture_logs(level = "DEBUG")]
        fn overrides(logs: &LogCapture) {
            Basket.total();
            logs.assert_empty();
        }
    }

    #[serial_test::serial]
    mod locked {
        use super::*;

        #[capture_stdio]
        fn in_a_locked_module(io: &StdioCapture) {
            Basket.total();
            io.assert_stdout("");
        }
    }

    mod alias {
        use crate::Basket;
        use capture_runtime::capture_logs as test;

        #[test]
        fn aliased() {
            Basket.total();
        }

        #[test(level = "DEBUG")]
        fn aliased_with_a_handle(logs: &capture_runtime::LogCapture) {
            Basket.total();
            logs.assert_empty();
        }
    }

    // From here on, even the plain test has no completion while its body does not parse.
    proptest::proptest! {
        #[capture_logs]
        fn property(_rows in 0..2, logs: &LogCapture) {
            Basket.total();
            logs.assert_empty();
        }
    }

    #[capture_logs]
    #[sealed_test]
    fn above_sealed_test(logs: &LogCapture) {
        Basket.total();
        logs.assert_empty();
    }

    rusty_fork_test! {
        #[capture_logs]
        fn in_rusty_fork() {
            Basket.total();
        }
    }
}
