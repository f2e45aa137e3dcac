//! Our attributes above and below those of other crates. `ui-tests` has the orders that are refused.

mod alias;
mod orders;
mod serial;

use crate::{on_thread, registered};
use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::Fixture;
use rstest::rstest;
use serial_test::serial;
use std::process::{ExitCode, Termination};

#[rstest::fixture]
fn answer() -> u32 {
    42
}

mod logs {
    use super::*;
    use capture_logs as ours;
    use test_case::test_case;

    /// With a handle it also shows that the capture started empty.
    fn captures(logs: Option<&LogCapture>) {
        let (found, before) = (
            capture_runtime::__private::capture_logs_handle(),
            logs.map(LogCapture::len),
        );
        let count = found.len();
        on_thread(|| log::info!("mine"));
        assert_eq!((found.len() - count, before.unwrap_or(0)), (1, 0));
        logs.inspect(|logs| logs.check(["mine"]));
    }

    orders::orders!(LogCapture);
}

mod stdio {
    use super::*;
    use capture_stdio as ours;
    use test_case::test_case;

    fn captures(io: Option<&StdioCapture>) {
        on_thread(|| print!("mine"));
        assert!(
            capture_runtime::__private::capture_stdio_handle()
                .stdout()
                .ends_with("mine")
        );
        io.inspect(|io| io.assert_stdout("mine"));
    }

    orders::orders!(StdioCapture);
}

mod both {
    use super::*;
    use test_case::test_case;

    fn captures(logs: &LogCapture, io: &StdioCapture) {
        on_thread(|| (log::info!("logged"), print!("printed")));
        logs.check(["logged"]);
        io.assert_stdout("printed");
    }

    #[capture_logs]
    #[capture_stdio]
    fn logs_first(io: StdioCapture, logs: &capture_runtime::LogCapture) {
        captures(logs, &io);
    }

    #[capture_stdio]
    #[test]
    #[capture_logs]
    fn stdio_first_with_test_between(logs: &LogCapture, io: &StdioCapture) {
        captures(logs, io);
    }

    #[test]
    #[capture_stdio]
    #[capture_logs]
    fn below_test_without_handles() {
        captures(
            &capture_runtime::__private::capture_logs_handle(),
            &capture_runtime::__private::capture_stdio_handle(),
        );
    }

    #[capture_logs]
    #[tokio::test]
    #[capture_stdio]
    async fn with_tokio_between(logs: &LogCapture, io: &StdioCapture) {
        captures(logs, io);
    }

    #[capture_logs]
    #[test_case(1)]
    #[test_case(2)]
    #[capture_stdio]
    fn with_test_case_between(logs: &LogCapture, _case: u32, io: &StdioCapture) {
        captures(logs, io);
    }
}

/// `orders` is written inside `macro_rules!`. Here the orders that depend on the source are not.
mod plain {
    use super::*;

    #[capture_logs]
    #[rstest]
    #[timeout(capture_tests::PATIENCE)]
    fn with_the_body_on_another_thread(logs: &LogCapture) {
        log::info!("mine");
        logs.check(["mine"]);
    }

    macro_rules! with_options {
        ($(#[$attribute:meta])* $name:ident, $level:expr, $handle:ty) => {
            #[capture_logs(level = $level)]
            $(#[$attribute])*
            fn $name(logs: $handle) {
                log::debug!("mine");
                logs.check(["mine"]);
            }
        };
    }

    #[cfg_attr(target_os = "none", test)]
    #[capture_logs]
    fn below_a_test_attribute_that_is_configured_out() {}

    #[cfg_attr(all(test, not(target_os = "none")), test)]
    #[capture_logs]
    fn below_one_that_is_configured_in() {}

    macro_rules! drops_the_test_attribute {
        (#[test] fn $name:ident) => {
            #[capture_logs]
            fn $name() {}
        };
    }

    macro_rules! passes_attributes_on {
        ($(#[$attribute:meta])* fn $name:ident) => {
            $(#[$attribute])*
            #[capture_logs]
            fn $name() {}
        };
    }

    drops_the_test_attribute!(#[test] fn whose_test_attribute_is_dropped);
    passes_attributes_on!(#[test] fn whose_test_attribute_is_passed_on);
    with_options!(from_fragments, "debug", &LogCapture);
    with_options!(
        #[test]
        from_fragments_with_test,
        DEBUG,
        LogCapture
    );
}

mod signatures {
    use super::*;

    #[capture_stdio]
    pub(super) fn result() -> std::io::Result<()> {
        #![allow(unused_variables)]
        let unused = std::io::read_to_string(std::io::stdin())?;
        Ok(())
    }

    #[capture_stdio]
    fn exit_code() -> ExitCode {
        ExitCode::SUCCESS
    }

    struct Custom;

    impl Termination for Custom {
        fn report(self) -> ExitCode {
            ExitCode::SUCCESS
        }
    }

    #[capture_stdio]
    fn custom_termination() -> Custom {
        Custom
    }

    #[capture_logs]
    fn opaque() -> impl Termination {
        Custom
    }

    #[capture_stdio]
    fn r#match(_: &StdioCapture) {}

    const _KEEPS_VISIBILITY_AND_TYPE: fn() -> std::io::Result<()> = super::signatures::result;
}

#[test]
fn each_is_registered_exactly_once() {
    for (module, count) in [
        ("logs", 36),
        ("stdio", 36),
        ("both", 6),
        ("plain", 7),
        ("signatures", 5),
    ] {
        let mut names = registered(&format!("macros::stacking::{module}::"));
        assert_eq!(names.len(), count, "{names:#?}");
        names.dedup();
        assert_eq!(names.len(), count, "{names:#?}");
    }
}

#[test]
fn ignored_tests_run_when_asked() {
    let ignored: Vec<String> = registered("macros::stacking::")
        .into_iter()
        .filter(|name| name.contains("::above_ignore") || name.contains("::below_ignore"))
        .collect();
    Fixture::named(
        ignored
            .iter()
            .map(|name| format!("macros::stacking::{name}")),
    )
    .run()
    .counts(4, 0);
}
