//! The attributes on a `mod`.

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};

#[capture_logs(target = "app", level = "DEBUG")]
mod outer {
    #![allow(clippy::missing_panics_doc)]

    #[test]
    fn inherits(logs: &LogCapture) {
        assert_eq!(captured(logs), ["app debug", "app warn"]);
    }

    use super::*;

    /// Takes a handle and is no test, so it must be left as it is.
    fn captured(logs: &LogCapture) -> Vec<String> {
        for target in ["app", "db"] {
            log::debug!(target: target, "{target} debug");
            log::warn!(target: target, "{target} warn");
        }
        logs.messages()
    }

    #[test]
    #[capture_logs(level = "WARN")]
    fn overrides_one_option(logs: &LogCapture) {
        assert_eq!(captured(logs), ["app warn"]);
    }

    #[capture_logs(filter = "db=debug")]
    fn a_filter_replaces_target_and_level(logs: &LogCapture) {
        assert_eq!(captured(logs), ["db debug", "db warn"]);
    }

    #[capture_logs(fail_on = "DEBUG")]
    fn options_are_checked_against_inherited_ones(logs: &LogCapture) {
        logs.assert_count(capture_runtime::Matcher::any(), captured(logs).len());
    }

    #[capture_stdio]
    fn adds_the_other_attribute(io: &StdioCapture, logs: &LogCapture) {
        print!("{}", captured(logs).len());
        io.assert_stdout("2");
    }

    #[cfg_attr(test, tokio::test)]
    async fn reaches_async_tests_behind_cfg_attr(logs: &LogCapture) {
        assert_eq!(captured(logs).len(), 2);
    }

    #[rstest::rstest]
    #[case(1)]
    #[case(2)]
    fn reaches_each_case(#[case] times: usize, logs: &LogCapture) {
        assert_eq!(
            (0..times).map(|_| captured(logs).len()).max(),
            Some(2 * times)
        );
    }

    proptest::proptest! {
        #[test]
        fn reaches_into_macros(_case in 0..9, logs: &LogCapture) {
            assert_eq!(captured(logs).len(), 2);
        }
    }

    mod nested {
        use super::*;

        #[test]
        fn inherits(logs: &LogCapture) {
            assert_eq!(captured(logs), ["app debug", "app warn"]);
        }
    }

    #[capture_logs(target = "db")]
    #[capture_stdio(stdin = "inherited")]
    mod nested_with_options {
        use super::*;

        #[test]
        fn inherits_from_both(logs: &LogCapture, io: &StdioCapture) {
            assert_eq!(captured(logs), ["db debug", "db warn"]);
            std::io::copy(&mut std::io::stdin(), &mut std::io::stdout()).unwrap();
            io.assert_stdout("inherited");
        }
    }
}

#[capture_logs(assert_no_logs)]
mod strict {
    #[super::capture_logs(assert_no_logs = false)]
    fn turns_an_inherited_flag_off() {
        log::info!("tolerated");
    }
}

#[test]
fn each_test_in_them_is_registered_once() {
    assert_eq!(crate::registered("macros::modules::outer::").len(), 11);
    assert_eq!(crate::registered("macros::modules::strict::").len(), 1);
}
