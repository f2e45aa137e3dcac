//! `use capture_runtime::capture_logs as test` covers a whole file.

#[test]
fn each_test_is_registered_once() {
    let mut names = crate::registered("macros::stacking::alias::covered::");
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
            "property_above_a_cfg",
            "property_above_a_cfg_attr",
            "property_above_logs_in_a_cfg_attr",
            "property_below_logs",
            "with_a_handle",
            "with_rstest",
            "with_stdio",
            "with_tokio"
        ]
    );
}

#[test]
fn each_test_is_registered_once_where_the_alias_comes_from_another_module() {
    assert_eq!(
        crate::registered("macros::stacking::alias::imported::"),
        ["above_a_cfg", "above_a_cfg_attr"]
    );
}

#[test]
fn each_test_is_registered_once_where_another_macro_generates_the_attribute() {
    let mut names = vec![
        "above_pollster",
        "above_property_test",
        "above_rstest",
        "logs_above_pollster",
        "logs_below_pollster",
        "stdio_below_rstest",
    ];
    assert_eq!(
        crate::registered("macros::stacking::alias::generated_and_imported::"),
        names
    );
    names.extend(["forwarded", "forwarded_above", "forwarded_below_logs"]);
    names.sort();
    assert_eq!(
        crate::registered("macros::stacking::alias::generated::"),
        names
    );
}

#[test]
fn the_usual_attribute_is_not_taken_for_it() {
    assert_eq!(
        crate::registered("macros::stacking::alias::usual::"),
        ["by_a_fragment", "by_a_path", "property"]
    );
}

#[test]
fn a_test_under_the_alias_can_fail() {
    capture_tests::fixture!(panics)
        .run()
        .fails()
        .has_in_order(&["the cause", "captured log", "evidence"]);
}

mod covered {
    use capture_runtime::capture_logs as test;
    use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};

    pub(super) fn assert_captured() {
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

        #[test]
        #[cfg(test)]
        fn property_above_a_cfg(_rows in 0..2) {
            assert_captured();
        }

        #[test]
        #[cfg_attr(miri, ignore)]
        fn property_above_a_cfg_attr(_rows in 0..2) {
            assert_captured();
        }

        #[test]
        #[cfg_attr(miri, capture_logs(level = "ERROR"))]
        fn property_above_logs_in_a_cfg_attr(_rows in 0..2) {
            assert_captured();
        }

        #[capture_logs(level = "DEBUG")]
        #[test]
        fn property_below_logs(_rows in 0..2) {
            assert!(log::log_enabled!(log::Level::Debug));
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

/// These macros leave the registration to a bare `#[test]`, which is then ours.
mod generated {
    use super::covered::assert_captured;
    use capture_runtime::capture_logs as test;

    #[test]
    #[rstest::rstest]
    fn above_rstest() {
        assert_captured();
    }

    #[test]
    #[pollster::test]
    async fn above_pollster() {
        assert_captured();
    }

    #[test]
    #[proptest::property_test]
    fn above_property_test(_rows: u8) {
        assert_captured();
    }

    #[capture_runtime::capture_logs]
    #[pollster::test]
    async fn logs_above_pollster() {
        assert_captured();
    }

    #[pollster::test]
    #[capture_runtime::capture_logs]
    async fn logs_below_pollster() {
        assert_captured();
    }

    #[rstest::rstest]
    #[capture_runtime::capture_stdio]
    fn stdio_below_rstest() {
        assert_captured();
    }

    macro_rules! forward {
        ($($(#[$attribute:meta])* fn $name:ident;)*) => {$(
            $(#[$attribute])*
            fn $name() {
                assert_captured();
            }
        )*};
    }

    forward! {
        #[rstest::rstest] fn forwarded;
        #[test] #[rstest::rstest] fn forwarded_above;
        #[capture_runtime::capture_logs] #[rstest::rstest] fn forwarded_below_logs;
    }
}

/// Written out again, because under a macro the attributes would take another way.
mod generated_and_imported {
    use super::covered::assert_captured;
    use super::shared::test;

    #[test]
    #[rstest::rstest]
    fn above_rstest() {
        assert_captured();
    }

    #[test]
    #[pollster::test]
    async fn above_pollster() {
        assert_captured();
    }

    #[test]
    #[proptest::property_test]
    fn above_property_test(_rows: u8) {
        assert_captured();
    }

    #[capture_runtime::capture_logs]
    #[pollster::test]
    async fn logs_above_pollster() {
        assert_captured();
    }

    #[pollster::test]
    #[capture_runtime::capture_logs]
    async fn logs_below_pollster() {
        assert_captured();
    }

    #[rstest::rstest]
    #[capture_runtime::capture_stdio]
    fn stdio_below_rstest() {
        assert_captured();
    }
}

mod shared {
    pub use capture_runtime::capture_logs as test;
}

mod imported {
    use super::shared::test;

    proptest::proptest! {
        #[test]
        #[cfg(test)]
        fn above_a_cfg(_rows in 0..2) {
            assert!(log::log_enabled!(log::Level::Info));
        }

        #[test]
        #[cfg_attr(miri, ignore)]
        fn above_a_cfg_attr(_rows in 0..2) {
            assert!(log::log_enabled!(log::Level::Info));
        }
    }
}

mod usual {
    pub use capture_runtime::capture_logs;

    macro_rules! make {
        ($first:ident, $second:ident, $ours:meta) => {
            #[test]
            #[$crate::macros::stacking::alias::usual::capture_logs]
            fn $first() {
                assert!(log::log_enabled!(log::Level::Info));
            }

            #[test]
            #[$ours]
            fn $second() {
                assert!(log::log_enabled!(log::Level::Info));
            }
        };
    }
    make!(by_a_path, by_a_fragment, capture_logs);

    proptest::proptest! {
        #[test]
        #[cfg_attr(test, capture_logs)]
        fn property(_rows in 0..2) {
            assert!(log::log_enabled!(log::Level::Info));
        }
    }
}

mod fixtures {
    use capture_runtime::capture_logs as test;

    #[test]
    fn panics() {
        log::info!("evidence");
        panic!("the cause");
    }
}
