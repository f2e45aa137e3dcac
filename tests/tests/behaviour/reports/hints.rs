//! Everyday mistakes, and the fact that each one's message gives. `UPDATE_EXPECT=1` rewrites them.

use capture_runtime::{Level, LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{failure_of, fixture};
use expect_test::expect;
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(20);

fn order() {
    log::info!(target: "http", "request");
    log::info!(target: "shop::db", "selecting");
    log::info!(target: "shop::db", "selected");
}

#[capture_logs(target = "shpo")]
fn a_misspelt_target(logs: &LogCapture) {
    order();
    expect![[r#"
        no record matches
          wanted: any record containing "selected"

        note: the test logged under targets that `target = "shpo", level = "INFO"` leaves out:
            "shop::db": 2 records, first at FILE:LINE
            "http": 1 record, first at FILE:LINE
        help: to capture "shop::db", name it in `target` or `filter`

        nothing was captured"#]]
    .assert_eq(&failure_of(|| logs.assert_logged("selected")));
}

#[capture_logs(target = "db", level = "DEBUG")]
fn the_tail_of_a_target(logs: &LogCapture) {
    tracing::debug!(target: "shop::db", "selected");
    expect![[r#"
        no record matches
          wanted: any record containing "selected"

        note: the test logged under targets that `target = "db", level = "DEBUG"` leaves out:
            "shop::db": 1 record, first at FILE:LINE
        help: to capture "shop::db", name it in `target` or `filter`

        nothing was captured"#]]
    .assert_eq(&failure_of(|| logs.assert_logged("selected")));
}

#[capture_logs]
mod of_logs {
    use super::*;

    #[test]
    fn text_that_is_in_a_field(logs: &LogCapture) {
        log::info!("tea is served");
        log::warn!(item = "tea"; "out of stock");
        expect![[r#"
            no record matches
              wanted: WARN record containing "tea"

            nearest of the 2 records captured:
                 WARN behaviour::reports::hints::of_logs: out of stock item=tea  (FILE:LINE)
                      ^ message does not contain "tea"; that text is in field `item`, so use `.field("item", "tea")` or `.mentions("tea")`"#]].assert_eq(&failure_of(|| logs.assert_logged(Matcher::warn().contains("tea"))));
    }

    #[test]
    fn a_field_that_is_on_a_span(logs: &LogCapture) {
        tracing::info_span!("order", id = 7).in_scope(|| log::info!("paid"));
        expect![[r#"
            no record matches
              wanted: any record with id = 7

            captured:
                 INFO behaviour::reports::hints::of_logs: paid  (FILE:LINE)
                      ^ field `id` is on its span `order`, not on the record, so use `.inside(SpanMatcher::any().field("id", 7))`"#]].assert_eq(&failure_of(|| logs.assert_logged(Matcher::any().field("id", 7))));
    }

    #[test]
    fn letter_case(logs: &LogCapture) {
        log::info!("Connected");
        expect![[r#"
            no record matches
              wanted: any record containing "connected"

            captured:
                 INFO behaviour::reports::hints::of_logs: Connected  (FILE:LINE)
                      ^ message does not contain "connected" (letter case differs)"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("connected")));
    }

    #[test]
    fn a_pause(logs: &LogCapture) {
        let paused = logs.pause();
        order();
        drop(paused);
        expect![[r#"
            no record matches
              wanted: any record containing "selected"

            note: nothing was captured while the `pause()` at FILE:LINE was in force
            help: drop its guard before the code runs

            nothing was captured"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("selected")));
    }

    #[tokio::test]
    async fn a_blocking_wait_in_an_async_test(logs: &LogCapture) {
        tokio::spawn(async { log::info!("listening") });
        expect![[r#"
            timed out after 20ms waiting for a record
              wanted: any record containing "listening"

            note: the wait blocked the thread that runs this test's async tasks, so none of them could run
            help: use `logs.wait_for_async(..).await`, or `wait_for_count_async`

            nothing was captured"#]].assert_eq(&failure_of(|| logs.wait_for("listening", BRIEFLY)));
    }

    #[test]
    fn a_subscriber_that_has_ended(logs: &LogCapture) {
        tracing::subscriber::with_default(tracing_subscriber::registry(), || {
            tracing::info!("paid")
        });
        expect![[r#"
            no record matches
              wanted: any record containing "paid"

            note: a subscriber of the test's own took the events of 1 statement
                INFO statement at FILE:LINE (target "behaviour::reports::hints::of_logs")
            help: add `capture_runtime::layer()` to that subscriber, with no filter before it

            nothing was captured"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("paid")));
    }

    #[capture_stdio]
    fn logging_beside_both_captures(io: &StdioCapture) {
        log::error!("refused");
        expect![[r#"
            stderr is not the expected text (- expected, + actual)

            note: log records go to `#[capture_logs]`, not to stderr; check them with its handle

              - "refused\n""#]]
        .assert_eq(&failure_of(|| io.assert_stderr("refused\n")));
    }
}

#[capture_stdio]
mod of_stdio {
    use super::*;

    #[test]
    fn logging(io: &StdioCapture) {
        log::error!("refused");
        expect![[r#"
            stderr does not contain "refused"

            note: no logger is installed, so what the code logs goes nowhere
            help: to check log records, use `#[capture_logs]`

            it is empty"#]]
        .assert_eq(&failure_of(|| io.assert_stderr_contains("refused")));
    }

    #[test]
    fn input_after_the_end_of_file(io: &StdioCapture) {
        assert_eq!(crate::streams::input::read_line(), "");
        io.feed("Ada\n");
        expect![[r#"
            timed out after 20ms waiting for "Hello" on stdout

            note: what `feed` added was never read; a read of empty stdin gives end of file at once
            help: add `interactive` to `#[capture_stdio]`, so that a read waits for `feed`

            nothing arrived"#]]
        .assert_eq(&failure_of(|| io.wait_for_stdout("Hello", BRIEFLY)));
    }

    #[test]
    fn colour(io: &StdioCapture) {
        println!("\x1b[32mok\x1b[0m!");
        expect![[r#"
            stdout is not the expected text (- expected, + actual)

            help: only escape sequences, such as colours, differ; add `strip_ansi` to `#[capture_stdio]`

              - "ok!\n"
              + "\u{1b}[32mok\u{1b}[0m!\n""#]].assert_eq(&failure_of(|| io.assert_stdout("ok!\n")));
        assert!(failure_of(|| io.wait_for_stdout("ok!", BRIEFLY)).contains("add `strip_ansi`"));
    }
}

/// These assert the one line that matters.
#[capture_logs]
mod further {
    use super::*;

    #[track_caller]
    fn assert_explains<T>(fact: &str, check: impl FnOnce() -> T) {
        let failure = failure_of(check);
        assert!(failure.contains(fact), "{failure}");
    }

    #[test]
    fn text_for_a_pattern_or_a_field(logs: &LogCapture) {
        log::info!(target: "shop::db", "took 12ms rows=3");
        assert_explains("use `.regex(..)`", || logs.assert_logged(r"took \d+ms"));
        log::info!("retry (1 of 3)");
        assert_explains("as plain text, so use `.contains(..)`", || {
            logs.assert_logged(Matcher::any().regex("retry (1 of 3)"))
        });
        assert_explains("a part of its message, not a field", || {
            logs.assert_logged(Matcher::any().field("rows", 3))
        });
        assert_explains("which is not \"db\" or below it", || {
            logs.assert_logged(Matcher::any().target("db"))
        });
    }

    #[test]
    fn spans(logs: &LogCapture) {
        let _ = tracing::info_span!("settlement").entered();
        log::info!("working");
        assert_explains("a span is no record", || logs.assert_logged("settlement"));
    }

    #[test]
    fn an_allow_that_nearly_matches() {
        assert_explains(
            "but the first record differs: message does not contain \"Timeout\" (letter case differs)",
            || {
                let strict = LogCapture::builder().fail_on(Level::Error).start();
                strict.allow("Timeout");
                log::error!("timeout");
            },
        );
    }

    #[test]
    fn a_record_that_was_only_counted() {
        assert_explains("`count`, `find` or `records` does not excuse it", || {
            let strict = LogCapture::builder().fail_on(Level::Error).start();
            log::error!("timeout");
            assert_eq!(strict.count("timeout"), 1);
        });
    }

    #[capture_stdio(interactive)]
    fn output_that_was_taken_and_input_with_no_newline(io: &StdioCapture) {
        println!("a");
        io.take();
        assert_explains("`take()` has hidden it", || io.assert_stdout("a\n"));
        io.feed("Ada");
        assert_explains("does not end with a newline", || {
            io.wait_for_stdout("Hello", BRIEFLY)
        });
    }
}

#[test]
fn a_plain_test_that_wants_the_global_logger() {
    let suite = fixture!(a_captures, installs_a_logger).in_order();
    let note = "a log capture of another test, from `#[capture_logs]`, holds the global logger";
    suite
        .clone()
        .env("CAPTURE_ISOLATE", "never")
        .run()
        .counts(1, 1)
        .has_once(note)
        .has_in_order(&[
            "SetLoggerError",
            "`CAPTURE_ISOLATE=always`",
            ".cargo/config.toml",
        ]);
    suite.env("CAPTURE_ISOLATE", "always").run().counts(2, 0);
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[test]
fn a_shared_pool_is_named_in_both_tests() {
    let run = fixture!(starts_the_pool, uses_the_pool)
        .arg("--test-threads=2")
        .run()
        .counts(0, 2);
    run.has_in_order(&[
        "which test `reports::hints::fixtures::starts_the_pool` started, and which may be shared",
        "`isolate`",
    ])
    .has_in_order(&[
        "that thread may be shared, and it logged while `reports::hints::fixtures::uses_the_pool` ran",
        "`isolate`",
    ])
    .lacks("are not captured");
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[test]
fn a_thread_that_changed_its_timer_slack() {
    fixture!(loses_lineage)
        .run()
        .fails()
        .has_in_order(&["whose test is unknown", "timer slack", "`isolate`"])
        .lacks("shared")
        .lacks("are not captured");
}

#[test]
fn a_shown_record_that_came_before_its_level() {
    fixture!(sets_the_level_late)
        .env("RUST_LOG", "debug")
        .run()
        .fails()
        .has_in_order(&["but came before its level was set", "evicted"]);
}

#[capture_logs(target = "shop")]
fn a_record_that_nobody_wants_is_not_formatted_for_a_hint(logs: &LogCapture) {
    struct Costly;
    impl std::fmt::Display for Costly {
        fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            panic!("formatted")
        }
    }
    log::info!(target: "elsewhere", "{Costly}");
    tracing::info!(target: "elsewhere", "{Costly}");
    assert!(failure_of(|| logs.assert_logged("any")).contains("\"elsewhere\": 2 records"));
}

#[test]
fn a_late_level_is_not_blamed_on_a_more_verbose_one() {
    fixture!(sets_the_level_late)
        .run()
        .fails()
        .has(r#"with `level = "INFO"`, DEBUG records are not captured"#);
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn a_captures() {}

    #[capture_logs]
    fn sets_the_level_late(logs: &LogCapture) {
        log::debug!("evicted");
        logs.set_level(Level::Debug);
        logs.assert_logged("evicted");
    }

    #[test]
    fn installs_a_logger() {
        env_logger::init();
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    static TOGETHER: std::sync::Barrier = std::sync::Barrier::new(2);

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_logs]
    fn starts_the_pool(logs: &LogCapture) {
        rayon::broadcast(|_| ());
        TOGETHER.wait();
        TOGETHER.wait();
        logs.assert_empty();
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_logs]
    fn uses_the_pool(logs: &LogCapture) {
        TOGETHER.wait();
        crate::threads::second_runs::places::run_on("rayon", || log::info!("priced"));
        TOGETHER.wait();
        logs.assert_logged("priced");
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_logs]
    fn loses_lineage(logs: &LogCapture) {
        crate::threads::second_runs::places::run_on("slack", || log::info!("priced"));
        logs.assert_logged("priced");
    }
}
