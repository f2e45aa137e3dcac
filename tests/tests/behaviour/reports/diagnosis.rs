//! A report has the diagnosis first, and each piece of evidence once.

use capture_runtime::{
    LogCapture, Matcher, SpanMatcher, StdioCapture, capture_logs, capture_stdio,
};
use capture_tests::{Runner, failure_of, fixture};
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(20);

fn log_four_records() {
    for message in ["binding", "migrating", "warming up", "order 7 stored"] {
        log::info!(target: "shop", "{message}");
    }
}

#[capture_logs]
fn only_a_record_that_resembles_the_wanted_text_is_shown(logs: &LogCapture) {
    log_four_records();
    let wait_for = |text| failure_of(|| logs.wait_for(Matcher::info().contains(text), BRIEFLY));
    assert!(wait_for("listening on").ends_with("\n\nno captured record resembles the wanted text"));
    let failure = wait_for("order 8 stored");
    assert!(
        failure.contains("order 7 stored") && !failure.contains("binding"),
        "{failure}"
    );
}

#[capture_logs(display = Never)]
#[capture_stdio(display = Never)]
fn with_no_section_the_cause_keeps_its_list(logs: &LogCapture, io: &StdioCapture) {
    log_four_records();
    println!("one\ntwo");
    assert!(failure_of(|| logs.wait_for("listening on", BRIEFLY)).contains("all that arrived:"));
    let failure = failure_of(|| io.assert_stdout_contains("three"));
    assert!(
        failure.ends_with("it has:\n    \"one\\n\"\n    \"two\\n\""),
        "{failure}"
    );
}

#[capture_logs]
#[capture_stdio]
fn so_does_that_of_a_guard() {
    let (logs, io) = (
        LogCapture::builder().start(),
        StdioCapture::start().unwrap(),
    );
    tracing::info_span!("start").in_scope(log_four_records);
    println!("one");
    assert!(failure_of(|| logs.wait_for("listening on", BRIEFLY)).contains("all that arrived:"));
    assert!(failure_of(|| logs.assert_span("stop")).contains("      INFO shop: binding"));
    assert!(failure_of(|| io.expect_stdout("two", BRIEFLY)).contains("arrived:\n    \"one\\n\""));
}

#[test]
fn a_stream_is_shown_once_but_for_a_line_that_is_near() {
    fixture!(misses_a_line)
        .run()
        .fails()
        .has_in_order(&[
            "the nearest line:\n    \"order 7 stored\\n\"",
            "── captured stdout",
        ])
        .has_once("migrating");
    fixture!(breaks_the_silence).run().fails().has_once("stray");
}

#[capture_stdio]
fn only_the_near_part_of_a_long_line_is_quoted(io: &StdioCapture) {
    println!("{0}order 7 stored{0}", "x".repeat(1_000));
    let failure = failure_of(|| io.assert_stdout_contains("order 8 stored"));
    assert!(
        failure.contains("order 7 stored") && failure.len() < 400,
        "{failure}"
    );
}

#[test]
fn the_lines_of_a_subscriber_come_last_and_only_a_failure_moves_them() {
    let line = " INFO shop: binding";
    for runner in Runner::BOTH {
        let test = |fixture: capture_tests::Fixture| fixture.under(runner).env("NEXTEST", "1");
        test(fixture!(fails_under_a_subscriber))
            .run()
            .fails()
            .has_once("no record matches")
            .has_in_order(&[
                "no record matches",
                "── captured log",
                "── captured output",
                &format!("| {line}"),
            ]);
        test(fixture!(passes_under_a_subscriber).arg("--show-output"))
            .run()
            .passes()
            .has(&format!("\n{line}\n"))
            .lacks("captured output");
    }
    let watched = fixture!(fails_under_a_subscriber).alone().run().fails();
    watched
        .has_in_order(&[line, "no record matches"])
        .lacks("captured output");
}

#[test]
fn no_help_advises_what_the_test_does_already() {
    fixture!(logs_nothing)
        .run()
        .fails()
        .has("check it with `#[capture_stdio]`");
    fixture!(logs_nothing_beside_stdio)
        .run()
        .fails()
        .lacks("#[capture_stdio]");
}

#[test]
fn a_span_that_the_code_keeps_open_gets_no_help_about_buffers() {
    for test in [
        fixture!(waits_for_a_close),
        fixture!(waits_for_a_last_value),
    ] {
        test.run().fails().has("timed out").lacks("BufWriter");
    }
}

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn misses_a_line(io: &StdioCapture) {
        println!("migrating\norder 7 stored");
        io.assert_stdout_contains("order 8 stored");
    }

    #[capture_stdio(assert_no_output)]
    fn breaks_the_silence() {
        println!("stray");
    }

    fn printing() -> impl tracing::Subscriber {
        tracing_subscriber::fmt()
            .without_time()
            .with_ansi(false)
            .finish()
    }

    #[capture_logs(subscriber = printing())]
    fn fails_under_a_subscriber(logs: &LogCapture) {
        log_four_records();
        logs.assert_logged("listening on");
    }

    #[capture_logs(subscriber = printing())]
    fn passes_under_a_subscriber() {
        println!("plain");
        log_four_records();
    }

    #[capture_logs]
    fn logs_nothing(logs: &LogCapture) {
        logs.assert_logged("listening");
    }

    #[capture_logs]
    #[capture_stdio]
    fn logs_nothing_beside_stdio(logs: &LogCapture) {
        logs.assert_logged("listening");
    }

    #[capture_logs]
    fn waits_for_a_close(logs: &LogCapture) {
        let _job = tracing::info_span!("job");
        logs.wait_for_span(SpanMatcher::named("job").closed(), BRIEFLY);
    }

    #[capture_logs]
    fn waits_for_a_last_value(logs: &LogCapture) {
        struct Job(tracing::Span);
        impl Drop for Job {
            fn drop(&mut self) {
                self.0.record("done", true);
            }
        }
        let _job = Job(tracing::info_span!("job", done = false));
        logs.wait_for_span(SpanMatcher::named("job").field("done", true), BRIEFLY);
    }
}
