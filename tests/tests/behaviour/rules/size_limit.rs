//! `CAPTURE_MAX_BYTES`.

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, fixture};

fn limited(fixture: Fixture) -> Fixture {
    let fixture = fixture
        .env("CAPTURE_MAX_BYTES", "1 MB")
        .arg("--test-threads=2");
    // A gigabyte of address space, of which thread stacks and malloc's arenas reserve a good part.
    if cfg!(target_os = "linux") {
        fixture.through(&["sh", "-c", "ulimit -v 1000000; exec \"$@\"", "sh"])
    } else {
        fixture
    }
}

const NAMES_THE_LIMIT: &str =
    "the test went past the capture limit of 1000000 bytes (`CAPTURE_MAX_BYTES`)";

#[test]
fn an_endless_loop_fails_one_test_with_a_short_report() {
    for isolation in ["auto", "always"] {
        for endless in [
            fixture!(logs, modest),
            fixture!(logs_on_a_thread, modest),
            fixture!(prints, modest),
            fixture!(guard, modest),
        ] {
            let run = limited(endless)
                .env("CAPTURE_ISOLATE", isolation)
                .run()
                .counts(1, 1)
                .has_once(NAMES_THE_LIMIT)
                .has("left out");
            assert!(run.text().lines().count() < 250);
        }
    }
}

#[test]
fn an_endless_loop_of_spans_is_stopped_too() {
    for isolation in ["auto", "always"] {
        for case in [
            "records",
            "opens",
            "links",
            "logs in uncaptured spans",
            "edits uncaptured spans",
        ] {
            let endless = limited(fixture!(floods_spans, modest)).env("CASE", case);
            let run = endless.env("CAPTURE_ISOLATE", isolation).run();
            run.counts(1, 1).has_once(NAMES_THE_LIMIT);
        }
    }
}

#[test]
fn a_large_span_counts_and_is_sent_once() {
    for isolation in ["auto", "always"] {
        let test = limited(fixture!(has_children_of_a_large_span));
        test.env("CAPTURE_ISOLATE", isolation).run().passes();
    }
}

#[test]
fn an_endless_loop_fails_a_capture_in_place() {
    limited(fixture!(prints_in_place))
        .alone()
        .run()
        .fails()
        .has(NAMES_THE_LIMIT);
}

#[test]
fn nothing_is_dropped_in_silence() {
    limited(fixture!(one_huge_record))
        .run()
        .fails()
        .has(NAMES_THE_LIMIT);
    limited(fixture!(expects_a_panic))
        .run()
        .fails()
        .has(NAMES_THE_LIMIT);
}

#[test]
fn records_that_only_rust_log_wants_change_no_verdict() {
    let verbose = limited(fixture!(modest))
        .env("RUST_LOG", "trace")
        .env("CAPTURE_DISPLAY", "always");
    verbose
        .clone()
        .env("CAPTURE_ISOLATE", "always")
        .run()
        .passes();
    verbose
        .env("CAPTURE_ISOLATE", "never")
        .run()
        .passes()
        .has("that only `RUST_LOG` asked for did not fit");
}

mod fixtures {
    use super::*;

    fn log_forever() {
        loop {
            log::info!("again and again and again and again and again and again and again");
        }
    }

    fn print_forever() {
        loop {
            println!("again and again and again and again and again and again and again");
        }
    }

    #[capture_logs]
    fn modest(logs: &LogCapture) {
        (0..20).for_each(|_| log::trace!("{:>60000}", "detail"));
        log::info!("fits");
        logs.check(["fits"]);
    }

    #[capture_logs]
    fn logs() {
        log_forever();
    }

    #[capture_logs]
    #[should_panic]
    fn expects_a_panic() {
        log_forever();
    }

    #[capture_logs]
    fn logs_on_a_thread(logs: &LogCapture) {
        std::thread::spawn(log_forever);
        logs.wait_for("never", std::time::Duration::MAX);
    }

    #[capture_stdio]
    fn prints() {
        print_forever();
    }

    #[test]
    fn guard() {
        let _logs = LogCapture::builder().start();
        log_forever();
    }

    #[test]
    fn prints_in_place() {
        let _io = StdioCapture::start().unwrap();
        print_forever();
    }

    #[capture_logs(filter = "info,other=off")]
    fn floods_spans() {
        let (case, job) = (
            std::env::var("CASE").unwrap(),
            tracing::info_span!("job", step = 0),
        );
        let text = "x".repeat(100_000);
        loop {
            match &*case {
                "records" => _ = job.record("step", 1),
                "opens" => drop(tracing::info_span!("job")),
                "links" => _ = job.follows_from(&job),
                "edits uncaptured spans" => {
                    let span = tracing::info_span!(target: "other", "large", text = 0);
                    span.in_scope(|| log::info!("in"));
                    span.record("text", &text);
                }
                _ => tracing::info_span!(target: "other", "large", text)
                    .in_scope(|| log::info!("in")),
            }
        }
    }

    #[capture_logs]
    fn has_children_of_a_large_span(logs: &LogCapture) {
        // Sent with each of its 2,000 records, the span would not fit in the address space.
        let _large = tracing::info_span!("large", text = "x".repeat(300_000)).entered();
        (0..2_000).for_each(|_| tracing::info_span!("child").in_scope(|| log::info!("in")));
        assert_eq!(logs.len(), 2_000);
    }

    #[capture_logs]
    fn one_huge_record() {
        log::info!("{}", "x".repeat(2_000_000));
    }
}
