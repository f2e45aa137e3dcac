//! `use capture_runtime::capture_logs as test` covers a whole file.

#[test]
fn each_test_is_registered_once() {
    let mut names = crate::registered("stacking::alias::covered::");
    names.sort();
    assert_eq!(
        names,
        [
            "below_logs",
            "below_stdio",
            "in_a_macro",
            "overridden",
            "plain",
            "property",
            "with_a_handle",
            "with_rstest",
            "with_stdio",
            "with_tokio"
        ]
    );
}

#[test]
fn and_can_fail() {
    capture_tests::fixture!(panics)
        .run()
        .fails()
        .has_in_order(&["the cause", "captured log", "evidence"]);
}

mod covered {
    use capture_runtime::capture_logs as test;
    use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};

    fn assert_captured() {
        assert!(log::log_enabled!(log::Level::Info));
    }

    #[test]
    fn plain() {
        assert_captured();
    }

    #[test(level = "DEBUG")]
    fn with_a_handle(logs: &LogCapture) {
        log::debug!("seen");
        logs.check(["seen"]);
    }

    #[test]
    #[capture_logs(level = "DEBUG")]
    fn overridden() {
        assert!(log::log_enabled!(log::Level::Debug));
    }

    #[capture_logs(level = "DEBUG")]
    #[test]
    fn below_logs() {
        assert!(log::log_enabled!(log::Level::Debug));
    }

    #[test]
    #[capture_stdio]
    fn with_stdio(logs: &LogCapture, io: &StdioCapture) {
        logs.assert_empty();
        io.assert_stdout("");
    }

    #[capture_stdio]
    #[test]
    fn below_stdio() {
        assert_captured();
    }

    #[test]
    #[tokio::test]
    async fn with_tokio() {
        assert_captured();
    }

    #[rstest::rstest]
    fn with_rstest() {
        assert_captured();
    }

    proptest::proptest! {
        #[test]
        fn property(_rows in 0..2) {
            assert_captured();
        }
    }

    macro_rules! make {
        ($name:ident) => {
            #[test]
            fn $name() {
                assert_captured();
            }
        };
    }
    make!(in_a_macro);
}

mod fixtures {
    use capture_runtime::capture_logs as test;

    #[test]
    fn panics() {
        log::info!("evidence");
        panic!("the cause");
    }
}
