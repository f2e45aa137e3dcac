//! What a report adds to a failed check, once it is known what came afterwards.

use capture_runtime::{Level, LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, Run, fixture};

const LATE: &str = "the check would pass now, so what it expected arrived after it ran";
const WITH_THE_END: &str = "what the wait expected came only as the test ended";
const DEBUG: &str =
    r#"with `level = "INFO"`, DEBUG records are not captured; if it is one, set `level = "DEBUG"`"#;
const PRINTING: &str = "printing is not logging";

fn failed(fixture: Fixture, case: &str) -> Run {
    fixture.env("CASE", case).run().fails()
}

#[test]
fn a_record_that_a_drop_logs_came_after_each_kind_of_check() {
    for check in [
        "assert_logged",
        "assert_count",
        "check",
        "check_unordered",
        "check_present",
        "check_present_unordered",
    ] {
        for isolation in ["auto", "always"] {
            failed(
                fixture!(logs_on_drop).env("CAPTURE_ISOLATE", isolation),
                check,
            )
            .has_in_order(&[
                LATE,
                "drop the value that logs it",
                "captured log",
                "closed",
            ])
            .lacks("if it is one")
            .lacks(PRINTING);
        }
    }
    failed(fixture!(logs_on_drop), "wait_for")
        .has_in_order(&["timed out", WITH_THE_END])
        .lacks("wait longer");
    failed(fixture!(guards_logs), "").has_once(LATE);
}

#[test]
fn the_record_of_an_unjoined_thread_is_said_to_be_late() {
    failed(fixture!(logs_on_a_thread), "").has_in_order(&[
        LATE,
        "join its thread",
        "on thread late",
    ]);
}

#[test]
fn text_that_was_still_in_a_buffer_is_said_to_be_late() {
    for (fixture, case) in [
        (fixture!(buffers), "stdout"),
        (fixture!(buffers), "stderr"),
        (fixture!(buffers), "guard"),
        (fixture!(buffers_merged), "stdout"),
    ] {
        failed(fixture, case)
            .has_once(LATE)
            .has("flush or drop what writes it");
    }
    failed(fixture!(buffers), "wait").has_in_order(&[WITH_THE_END, "`BufWriter`"]);
}

#[test]
fn a_check_that_would_still_fail_is_not_said_to_be_early() {
    failed(fixture!(logs_on_drop), "another record").lacks(LATE);
    failed(fixture!(buffers), "another text").lacks(LATE);
    failed(fixture!(logs_on_drop), "caught")
        .has("the cause")
        .lacks(LATE);
}

#[test]
fn a_failure_that_nothing_explains_gets_a_guess() {
    failed(fixture!(misses), "nothing").has_in_order(&["nothing was captured", PRINTING, DEBUG]);
    failed(fixture!(misses), "nothing like it")
        .has_in_order(&["no captured record resembles", DEBUG])
        .lacks(PRINTING);
    failed(fixture!(misses), "another level")
        .has(r#"with `level = "WARN"`, INFO records are not captured; if it is one, set `level = "INFO"`"#);
    failed(fixture!(leaves_a_task), "").has("await it first");
}

#[test]
fn no_guess_stands_beside_a_fact_or_the_record_that_was_meant() {
    for (case, fact) in [
        ("a placeholder", "order 7 paid"),
        ("cleared", "`clear()` or `take()` has hidden it"),
    ] {
        failed(fixture!(misses), case)
            .has(fact)
            .lacks("if it is one")
            .lacks(PRINTING);
    }
}

#[test]
fn lines_that_rust_log_cannot_show_are_named() {
    const NOTE: &str = "`RUST_LOG` cannot show what \"driver\" logs only after `log_enabled!` or \
        `enabled!`, which answer by the capture; set `level = \"DEBUG\"`\n";
    for facade in ["log", "tracing"] {
        for isolation in ["auto", "always"] {
            let asks = fixture!(asks_first).env("CAPTURE_ISOLATE", isolation);
            failed(asks.clone().env("RUST_LOG", "debug"), facade)
                .has_once(NOTE)
                .lacks("select");
            failed(asks.env("RUST_LOG", "info"), facade).lacks("cannot show");
        }
    }
    failed(fixture!(asks_first).env("RUST_LOG", "debug"), "neither").lacks("cannot show");
    failed(
        fixture!(asks_for_another_target).env("RUST_LOG", "debug"),
        "log",
    )
    .has("`level = \"DEBUG\"` and capture that target");
}

mod fixtures {
    use super::*;
    use std::io::{BufWriter, Write};
    use std::time::Duration;

    fn case() -> String {
        std::env::var("CASE").unwrap()
    }

    struct OnDrop<F: FnMut()>(F);

    impl<F: FnMut()> Drop for OnDrop<F> {
        fn drop(&mut self) {
            self.0();
        }
    }

    #[capture_logs]
    fn logs_on_drop(logs: &LogCapture) {
        let _connection = OnDrop(|| log::info!("closed"));
        match case().as_str() {
            "assert_logged" => drop(logs.assert_logged("closed")),
            "assert_count" => logs.assert_count("closed", 1),
            "check" => logs.check(["closed"]),
            "check_unordered" => logs.check_unordered(["closed"]),
            "check_present" => logs.check_present(["closed"]),
            "check_present_unordered" => logs.check_present_unordered(["closed"]),
            "wait_for" => drop(logs.wait_for("closed", Duration::ZERO)),
            "another record" => drop(logs.assert_logged("opened")),
            _ => {
                capture_tests::failure_of(|| logs.assert_logged("closed"));
                panic!("the cause");
            }
        }
    }

    #[test]
    fn guards_logs() {
        let logs = LogCapture::builder().start();
        let _connection = OnDrop(|| log::info!("closed"));
        logs.assert_logged("closed");
    }

    /// Its closure makes the thread log when the check is first tried again, and not before.
    #[capture_logs]
    fn logs_on_a_thread(logs: &LogCapture) {
        static HAS_FAILED: std::sync::atomic::AtomicBool =
            std::sync::atomic::AtomicBool::new(false);
        let _failing = OnDrop(|| HAS_FAILED.store(true, std::sync::atomic::Ordering::SeqCst));
        let log_late = |_: &_| {
            if HAS_FAILED.swap(false, std::sync::atomic::Ordering::SeqCst) {
                let thread = std::thread::Builder::new().name("late".to_owned());
                thread
                    .spawn(|| log::info!("finished"))
                    .unwrap()
                    .join()
                    .unwrap();
            }
            true
        };
        log::info!("started");
        logs.assert_logged(Matcher::any().filter(log_late).mentions("finished"));
    }

    fn check_before_the_flush(io: &StdioCapture) {
        let mut writer: BufWriter<Box<dyn Write>> = BufWriter::new(match case().as_str() {
            "stderr" => Box::new(std::io::stderr()),
            _ => Box::new(std::io::stdout()),
        });
        write!(writer, "total: 3").unwrap();
        match case().as_str() {
            "stderr" => io.assert_stderr("total: 3"),
            "wait" => io.wait_for_stdout("total", Duration::ZERO),
            "another text" => io.assert_stdout("total: 4"),
            _ => io.assert_stdout("total: 3"),
        }
    }

    #[capture_stdio]
    fn buffers(io: &StdioCapture) {
        if case() == "guard" {
            check_before_the_flush(&StdioCapture::start().unwrap());
        }
        check_before_the_flush(io);
    }

    #[capture_stdio(merge)]
    fn buffers_merged(io: &StdioCapture) {
        check_before_the_flush(io);
    }

    #[capture_logs]
    fn misses(logs: &LogCapture) {
        match case().as_str() {
            "nothing like it" => log::info!("selecting"),
            "another level" => logs.set_level(Level::Warn),
            "a placeholder" => log::info!("order 7 paid"),
            "cleared" => {
                log::info!("order {{id}} paid");
                logs.clear();
            }
            _ => {}
        }
        logs.assert_logged("order {id} paid");
    }

    #[capture_logs]
    #[tokio::test]
    async fn leaves_a_task(logs: &LogCapture) {
        tokio::spawn(async { log::info!("reconciled") });
        logs.assert_logged("reconciled");
    }

    fn query_and_fail() {
        let is_wanted = match case().as_str() {
            "log" => log::log_enabled!(target: "driver", Level::Debug),
            "tracing" => tracing::enabled!(target: "driver", tracing::Level::DEBUG),
            _ => false,
        };
        if is_wanted {
            log::debug!(target: "driver", "select");
        }
        panic!("the cause");
    }

    #[capture_logs]
    fn asks_first() {
        query_and_fail();
    }

    #[capture_logs(target = "shop")]
    fn asks_for_another_target() {
        query_and_fail();
    }
}
