//! What `tests/twins` cannot show: each order with a handle, and orders inside `macro_rules!`.
//! `stacking` expands it for each of our attributes, imported as `ours`.

macro_rules! orders {
    ($handle:ident) => {
        #[ours]
        fn alone_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[ours]
        #[test]
        fn above_test_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[test]
        #[ours]
        fn below_test() {
            captures(None);
        }

        #[ours]
        #[tokio::test]
        async fn above_tokio_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::task::yield_now().await;
        }

        #[tokio::test]
        #[ours]
        async fn below_tokio_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::task::yield_now().await;
        }

        #[ours]
        #[tokio::test(flavor = "multi_thread")]
        async fn above_tokio_multi_thread_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::spawn(async { captures(None) }).await.unwrap();
        }

        #[tokio::test(flavor = "multi_thread")]
        #[ours]
        async fn below_tokio_multi_thread_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::spawn(async { captures(None) }).await.unwrap();
        }

        #[ours]
        #[tokio::test(start_paused = true)]
        async fn above_tokio_paused_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::time::sleep(std::time::Duration::from_secs(86_400)).await;
        }

        #[tokio::test(start_paused = true)]
        #[ours]
        async fn below_tokio_paused_with_handle(handle: &$handle) {
            captures(Some(handle));
            tokio::time::sleep(std::time::Duration::from_secs(86_400)).await;
        }

        #[ours]
        #[pollster::test]
        async fn above_pollster_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[pollster::test]
        #[ours]
        async fn below_pollster_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[ours]
        #[rstest]
        #[case(1)]
        #[case(2)]
        fn above_rstest_cases_with_handle(#[case] case: u32, handle: &$handle) {
            captures(Some(handle));
            assert!(case < 3);
        }

        #[ours]
        #[rstest]
        fn above_rstest_fixture_with_handle(answer: u32, handle: &$handle) {
            captures(Some(handle));
            assert_eq!(answer, 42);
        }

        #[ours]
        #[rstest]
        #[case(1)]
        #[case(2)]
        #[tokio::test]
        async fn above_rstest_async_with_handle(#[case] case: u32, handle: &$handle) {
            captures(Some(handle));
            assert!(case < 3);
        }

        #[rstest]
        #[case(1)]
        #[case(2)]
        #[ours]
        fn below_rstest_with_ignored_handle(#[case] case: u32, #[ignore] handle: &$handle) {
            captures(Some(handle));
            assert!(case < 3);
        }

        #[ours]
        #[test_case(1)]
        #[test_case(2)]
        fn above_test_case_with_handle(case: u32, handle: &$handle) {
            captures(Some(handle));
            assert!(case < 3);
        }

        #[test_case(1)]
        #[test_case(2)]
        #[ours]
        fn below_test_case(case: u32) {
            captures(None);
            assert!(case < 3);
        }

        #[ours]
        #[test_case(1)]
        #[test_case(2)]
        #[tokio::test]
        async fn above_test_case_async_with_handle(case: u32, handle: &$handle) {
            captures(Some(handle));
            assert!(case < 3);
        }

        #[ours]
        #[serial(stacking)]
        fn above_serial_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[ours]
        #[should_panic(expected = "meant")]
        fn above_should_panic_with_handle(handle: &$handle) {
            captures(Some(handle));
            panic!("as meant");
        }

        #[should_panic(expected = "meant")]
        #[ours]
        fn below_should_panic_with_handle(handle: &$handle) {
            captures(Some(handle));
            panic!("as meant");
        }

        #[ours]
        #[ignore = "run by `ignored_tests_run_when_asked`"]
        fn above_ignore_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[ignore = "run by `ignored_tests_run_when_asked`"]
        #[ours]
        fn below_ignore_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[ours]
        #[cfg_attr(test, test)]
        fn above_cfg_attr_with_handle(handle: &$handle) {
            captures(Some(handle));
        }

        #[cfg_attr(test, test)]
        #[ours]
        fn below_cfg_attr() {
            captures(None);
        }

        #[cfg_attr(test, ours)]
        fn inside_cfg_attr(handle: &$handle) {
            captures(Some(handle));
        }

        #[test]
        #[cfg_attr(test, ours)]
        fn inside_cfg_attr_below_test() {
            captures(None);
        }

        #[test] // }
        /// Text.
        #[allow(unused_variables)]
        /* fn */
        #[ours]
        fn below_test_and_comments() {
            captures(None);
        }

        proptest::proptest! {
            #[ours]
            #[test]
            fn inside_proptest_above_test_with_handle(_case in 0..9, handle: &$handle) {
                captures(Some(handle));
            }

            #[test]
            #[ours]
            fn inside_proptest_below_test_with_handle(handle: &$handle, _case: u8) {
                captures(Some(handle));
            }
        }
    };
}

pub(super) use orders;
