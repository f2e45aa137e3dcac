//! Handles and rules in a body that another macro runs in a process of its own.

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::fixture;
use sealed_test::prelude::*;

#[capture_logs(fail_on = "ERROR")]
#[capture_stdio(stdin = "Ada")]
#[test_fork::test]
fn handles_work_above_test_fork(logs: &LogCapture, io: &StdioCapture) {
    log::error!("expected");
    print!("{}", std::io::read_to_string(std::io::stdin()).unwrap());
    logs.check(["expected"]);
    io.assert_stdout("Ada");
}

#[capture_logs]
#[sealed_test]
fn a_handle_works_above_sealed_test(logs: &LogCapture) {
    log::info!("seen");
    logs.check(["seen"]);
}

#[capture_stdio(assert_no_output)]
mod the_forked_harness_prints_no_stray_output {
    use super::*;

    rusty_fork::rusty_fork_test! {
        #![rusty_fork(timeout_ms = 60_000)]

        #[test]
        fn in_rusty_fork() {}
    }

    #[test_fork::test]
    fn in_test_fork() {}

    #[sealed_test]
    fn in_sealed_test() {}
}

#[test]
fn an_unexpected_record_fails_the_test_and_is_shown() {
    for fixture in [
        fixture!(logs::in_rusty_fork),
        fixture!(logs::in_test_fork),
        fixture!(logs::in_sealed_test),
        fixture!(logs::isolated),
        fixture!(logs::and_panics_in_rusty_fork),
        fixture!(logs::and_panics_in_test_fork),
    ] {
        for fixture in [fixture.clone(), fixture.alone()] {
            let report = ["`fail_on = \"ERROR\"` is set", "disk full"];
            fixture.run().fails().has_in_order(&report);
        }
    }
}

#[test]
fn stray_output_fails_the_test_and_is_shown() {
    for fixture in [
        fixture!(prints::in_rusty_fork),
        fixture!(prints::in_test_fork),
        fixture!(prints::in_sealed_test),
    ] {
        let report = [
            "`assert_no_output` is set, but the test wrote 6 bytes",
            "stray",
        ];
        fixture.run().fails().has_in_order(&report);
    }
}

mod fixtures {
    use super::*;

    #[capture_logs(fail_on = "ERROR")]
    mod logs {
        use super::*;

        rusty_fork::rusty_fork_test! {
            #![rusty_fork(timeout_ms = 60_000)]

            #[test]
            fn in_rusty_fork() {
                log::error!("disk full");
            }

            #[test]
            #[should_panic]
            fn and_panics_in_rusty_fork() {
                log::error!("disk full");
                panic!("as meant");
            }
        }

        #[test_fork::test]
        fn in_test_fork() {
            log::error!("disk full");
        }

        #[test_fork::test]
        #[should_panic]
        fn and_panics_in_test_fork() {
            log::error!("disk full");
            panic!("as meant");
        }

        #[sealed_test]
        fn in_sealed_test() {
            log::error!("disk full");
        }

        #[capture_logs(isolate)]
        #[test_fork::test]
        fn isolated() {
            log::error!("disk full");
        }
    }

    #[capture_stdio(assert_no_output)]
    mod prints {
        use super::*;

        rusty_fork::rusty_fork_test! {
            #![rusty_fork(timeout_ms = 60_000)]

            #[test]
            fn in_rusty_fork() {
                println!("stray");
            }
        }

        #[test_fork::test]
        fn in_test_fork() {
            println!("stray");
        }

        #[sealed_test]
        fn in_sealed_test() {
            println!("stray");
        }
    }
}
