//! With `log_panics`, a panic that nobody sees is an `ERROR` record.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs, capture_stdio};
use capture_tests::{Fixture, PATIENCE, failure_of, fixture};
use tracing::{Instrument, info_span};

fn panic_on_a_thread() {
    let job = || info_span!("job", id = 7).in_scope(|| panic!("lost the row"));
    assert!(std::thread::spawn(job).join().is_err());
}

fn in_and_out_of_process(fixture: Fixture) -> [Fixture; 2] {
    ["auto", "always"].map(|isolation| fixture.clone().env("CAPTURE_ISOLATE", isolation))
}

#[test]
fn fail_on_fails_the_test_with_the_message_the_place_and_the_spans() {
    for fixture in [
        fixture!(on_a_thread),
        fixture!(on_one_tokio_thread),
        fixture!(on_tokios_workers),
        fixture!(then_exits),
    ] {
        for fixture in in_and_out_of_process(fixture) {
            fixture.run().fails().has_in_order(&[
                "`fail_on = \"ERROR\"` is set, and the test logged 1 unexpected record",
                "ERROR panic: lost the row",
                "log_panics.rs:",
                " in job{id=7}",
            ]);
        }
    }
}

#[capture_logs(target = "shop", fail_on = "ERROR", log_panics)]
fn a_wait_can_expect_one_whatever_the_target(logs: &LogCapture) {
    panic_on_a_thread();
    let panic = Matcher::error().target("panic").message("lost the row");
    assert_eq!(logs.wait_for(panic, PATIENCE).file(), Some(file!()));
}

#[capture_logs(filter = "off", log_panics)]
fn a_panic_is_logged_whatever_the_filter_or_the_payload(logs: &LogCapture) {
    assert!(
        std::thread::spawn(|| std::panic::panic_any(7))
            .join()
            .is_err()
    );
    log::error!("filtered out");
    assert_eq!(logs.text(), "ERROR panic: Box<dyn Any>\n");
}

#[capture_logs(target = "shop", log_panics)]
fn the_filter_is_otherwise_as_written(logs: &LogCapture) {
    log::error!(target: "panic::button", "filtered out");
    logs.assert_empty();
    let failure = failure_of(|| logs.assert_not_logged(Level::Debug));
    let filter = r#"with `target = "shop", level = "INFO"`"#;
    assert!(failure.contains(filter), "{failure}");
}

#[capture_logs(fail_on = "ERROR", log_panics, allow = Matcher::error().target("panic"))]
#[should_panic(expected = "passed on")]
fn allow_excuses_one_that_is_passed_on() {
    let thread = std::thread::spawn(|| panic!("lost the row"));
    thread.join().expect("passed on");
}

#[capture_logs(assert_no_logs)]
fn panics_are_not_logged_by_default() {
    panic_on_a_thread();
}

#[test]
fn the_panic_that_ends_the_body_breaks_no_rule_and_is_shown_once() {
    for fixture in in_and_out_of_process(fixture!(panics_itself)) {
        fixture
            .run()
            .fails()
            .has_once("the cause")
            .has("evidence")
            .lacks("is set");
    }
    for fixture in in_and_out_of_process(fixture!(should_panic)) {
        fixture.run().passes();
    }
    fixture!(fails_a_check)
        .run()
        .fails()
        .has("no record matches")
        .lacks("would pass now");
    fixture!(panics_in_a_case)
        .run()
        .fails()
        .has("rows = 5")
        .lacks("is set")
        .lacks("ERROR panic");
}

#[test]
fn a_panic_does_not_count_for_a_guard_that_it_drops() {
    fixture!(should_panic_past_a_guard).run().passes();
    fixture!(fails_a_check_of_a_guard)
        .run()
        .fails()
        .has_once("no record matches")
        .lacks("is set")
        .lacks("would pass now");
    fixture!(catches_it_outside_a_guard)
        .run()
        .fails()
        .has_once("logged 1 unexpected record")
        .has("ERROR panic: caught");
}

#[test]
fn another_threads_panic_counts_for_a_guard_that_is_unwound() {
    fixture!(unwinds_past_a_guard_after_a_threads_panic)
        .run()
        .fails()
        .has_in_order(&["logged 1 unexpected record", "ERROR panic: lost the row"]);
}

#[test]
fn a_neighbours_panic_is_no_record() {
    for neighbour in [
        "plain_neighbour",
        "captured_neighbour",
        "neighbour_that_logs_panics",
    ] {
        let pair = Fixture::new(module_path!(), &["innocent", neighbour]);
        let run = pair
            .env("CAPTURE_ISOLATE", "never")
            .arg("--test-threads=2")
            .run();
        run.counts(2, 0).lacks("warning");
    }
}

#[test]
fn a_hook_that_replaces_ours_is_warned_of() {
    for fixture in in_and_out_of_process(fixture!(replaces_the_hook)) {
        fixture
            .run()
            .passes()
            .has_once("the panic hook was replaced, so `log_panics` has missed any later panic");
    }
    fixture!(chains_the_hook)
        .run()
        .fails()
        .has("ERROR panic: lost the row")
        .lacks("warning");
}

#[test]
fn a_hook_that_replaced_ours_earlier_is_no_obstacle() {
    let suite = fixture!(a_sets_a_hook, on_a_thread).in_order();
    suite
        .run()
        .counts(1, 1)
        .has("ERROR panic: lost the row")
        .lacks("warning");
}

#[capture_logs(fail_on = "ERROR", log_panics, allow = "worker died")]
#[should_panic(expected = "the body's own")]
fn the_bodys_panic_is_known_among_those_of_many_workers() {
    let _workers = ManyWorkersPanic;
    panic!("the body's own");
}

struct ManyWorkersPanic;

impl Drop for ManyWorkersPanic {
    fn drop(&mut self) {
        for _ in 0..70 {
            let _ = std::thread::spawn(|| std::panic::panic_any("worker died")).join();
        }
    }
}

#[test]
fn the_bodys_panic_is_printed_once_among_those_of_many_workers() {
    fixture!(ends_among_many_workers)
        .run()
        .fails()
        .has_once("the body's own");
}

/// Otherwise a test could end, and pass, while the backtrace is being written.
#[test]
fn a_panic_is_logged_before_it_is_printed() {
    for backtrace in ["0", "1"] {
        fixture!(shows_a_panic_live)
            .alone()
            .env("RUST_BACKTRACE", backtrace)
            .run()
            .fails()
            .has("logged 1 unexpected record")
            .has_in_order(&["s ERROR panic: worker died", "panicked at"]);
    }
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn ends_among_many_workers() {
        let _workers = ManyWorkersPanic;
        panic!("the body's own");
    }

    #[capture_logs(fail_on = "ERROR", log_panics, display = Live)]
    fn shows_a_panic_live() {
        let _ = std::thread::spawn(|| panic!("worker died")).join();
    }

    static BOTH: std::sync::Barrier = std::sync::Barrier::new(2);

    fn panic_beside_it() {
        BOTH.wait();
        panic_on_a_thread();
        assert!(std::panic::catch_unwind(|| panic!("on its own thread")).is_err());
        BOTH.wait();
    }

    #[test]
    fn plain_neighbour() {
        panic_beside_it();
    }

    #[capture_logs]
    fn captured_neighbour() {
        panic_beside_it();
    }

    #[capture_logs(log_panics)]
    fn neighbour_that_logs_panics() {
        panic_beside_it();
    }

    #[test]
    fn a_sets_a_hook() {
        std::panic::set_hook(Box::new(|_| ()));
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn on_a_thread() {
        panic_on_a_thread();
    }

    async fn panic_in_a_task() {
        let job = async { panic!("lost the row") }.instrument(info_span!("job", id = 7));
        assert!(tokio::spawn(job).await.is_err());
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    #[tokio::test]
    async fn on_one_tokio_thread() {
        panic_in_a_task().await;
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    #[tokio::test(flavor = "multi_thread")]
    async fn on_tokios_workers() {
        panic_in_a_task().await;
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    #[capture_stdio(should_exit(code = 0))]
    fn then_exits() {
        panic_on_a_thread();
        std::process::exit(0);
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn panics_itself() {
        log::info!("evidence");
        panic!("the cause");
    }

    #[capture_logs(assert_no_logs, log_panics)]
    #[should_panic(expected = "meant")]
    fn should_panic() {
        panic!("as meant");
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn fails_a_check(logs: &LogCapture) {
        logs.assert_logged(Matcher::error());
    }

    #[capture_logs(log_panics)]
    #[should_panic(expected = "meant")]
    fn should_panic_past_a_guard() {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        panic!("as meant");
    }

    #[capture_logs(log_panics)]
    #[should_panic(expected = "meant")]
    fn unwinds_past_a_guard_after_a_threads_panic() {
        let _strict = LogCapture::builder().fail_on(Level::Error).start();
        panic_on_a_thread();
        // This calls no hook, so it is no record.
        std::panic::resume_unwind(Box::new("as meant"));
    }

    #[capture_logs(log_panics)]
    fn fails_a_check_of_a_guard() {
        let guard = LogCapture::builder().fail_on(Level::Error).start();
        guard.assert_logged("connected");
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn catches_it_outside_a_guard() {
        failure_of(|| {
            let _quiet = LogCapture::builder().assert_no_logs().start();
            panic!("caught");
        });
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            failure_persistence: None,
            ..Default::default()
        })]

        #[capture_logs(fail_on = "ERROR", log_panics)]
        fn panics_in_a_case(rows in 0..100) {
            assert!(rows < 5);
        }
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn replaces_the_hook() {
        std::panic::set_hook(Box::new(|_| ()));
        panic_on_a_thread();
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn chains_the_hook() {
        let previous = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |info| previous(info)));
        panic_on_a_thread();
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn innocent() {
        BOTH.wait();
        BOTH.wait();
    }
}
