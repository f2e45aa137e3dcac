//! The failures of checks that involve spans, in full. `UPDATE_EXPECT=1` rewrites them.

use crate::spans::checks::checkout;
use capture_runtime::{Level, LogCapture, Matcher, SpanMatcher, capture_logs};
use capture_tests::{failure_of, fixture};
use expect_test::{Expect, expect};
use std::time::Duration;
use tracing::field::Empty;
use tracing::{Instrument, debug_span, info, info_span};

const BRIEFLY: Duration = Duration::from_millis(20);

#[track_caller]
fn fails<T>(check: impl FnOnce() -> T, message: Expect) {
    message.assert_eq(&failure_of(check));
}

#[capture_logs]
mod of_spans {
    use super::*;

    #[test]
    fn the_nearest_span_and_the_tree(logs: &LogCapture) {
        let _server = info_span!(target: "http", "server").entered();
        checkout(7);
        let wanted = SpanMatcher::named("checkout").field("status", 201);
        fails(
            || logs.assert_span(wanted),
            expect![[r#"
                no span matches
                  wanted: span named `checkout`, with status = 201

                nearest of the 3 spans captured:
                     INFO shop: checkout{order=7 status=200}
                          ^ field `status` is 200, not 201

                the tree:
                    server  (open)
                      checkout{order=7 status=200}
                        store{table=orders}"#]],
        );
    }

    #[test]
    fn every_other_difference(logs: &LogCapture) {
        let _server = info_span!(target: "http", "server", port = 80).entered();
        let _job = info_span!(target: "jobs", "job", rows = Empty);
        let own = SpanMatcher::named("job").level(Level::Warn).target("db");
        let own = own.has_field("rows").field("row", 1).filter(|_| false);
        let server = SpanMatcher::named("server").field("port", 81);
        let wanted = own.parent(&server).inside(server).inside("client");
        fails(
            || logs.assert_span(wanted.root().closed()),
            expect![[r#"
                no span matches
                  wanted: span named `job`, at WARN, from "db", with a field `rows`, with row = 1, passing the filter at FILE:LINE, whose parent is (span named `server`, with port = 81), inside (span named `server`, with port = 81), inside (span named `client`), with no parent, that has closed

                nearest of the 2 spans captured:
                     INFO jobs: job
                          ^ level is INFO, not WARN
                          ^ target is "jobs", which is not "db" or below it
                          ^ field `rows` has no value yet
                          ^ it declares no field `row`, so `record` cannot set one either
                          ^ the filter at FILE:LINE rejects it
                          ^ its parent `server` differs: field `port` is 80, not 81
                          ^ its span `server` differs: field `port` is 80, not 81
                          ^ it is in `server{port=80}`, and no span there has that name
                          ^ its parent is `server`
                          ^ it is still open

                the tree:
                    server{port=80}  (open)
                      job  (open)"#]],
        );
    }

    #[test]
    fn a_misspelt_name_and_a_count(logs: &LogCapture) {
        checkout(7);
        fails(
            || logs.assert_span("stor"),
            expect![[r#"
                no span matches
                  wanted: span named `stor`

                nearest of the 2 spans captured:
                     INFO db: store{table=orders}
                          ^ name is `store`, not `stor`

                the tree:
                    checkout{order=7 status=200}
                      store{table=orders}"#]],
        );
        fails(
            || logs.assert_span_count("store", 2),
            expect![[r#"
                found 1 span, expected 2
                  wanted: span named `store`

                     INFO db: store{table=orders}

                nearest of the 2 spans captured:
                     INFO shop: checkout{order=7 status=200}
                          ^ name is `checkout`, not `store`

                the tree:
                    checkout{order=7 status=200}
                      store{table=orders}"#]],
        );
        fails(
            || logs.assert_span_count(SpanMatcher::any(), 1),
            expect![[r#"
                found 2 spans, expected 1
                  wanted: any span

                     INFO shop: checkout{order=7 status=200}
                     INFO db: store{table=orders}

                the tree:
                    checkout{order=7 status=200}
                      store{table=orders}"#]],
        );
    }

    #[test]
    fn a_span_that_is_still_open(logs: &LogCapture) {
        let _job = info_span!(target: "jobs", "job");
        fails(
            || logs.assert_no_span(SpanMatcher::any().open()),
            expect![[r#"
                found 1 span that should not be there
                  unwanted: any span that is open

                     INFO jobs: job"#]],
        );
        let closed = SpanMatcher::named("job").closed();
        fails(
            || logs.wait_for_span(&closed, BRIEFLY),
            expect![[r#"
                timed out after 20ms waiting for a span
                  wanted: span named `job`, that has closed

                captured:
                     INFO jobs: job
                          ^ it is still open"#]],
        );
        let wait = logs.wait_for_span_async(&closed, BRIEFLY);
        assert!(failure_of(|| pollster::block_on(wait)).ends_with("the wait is at FILE:LINE"));
    }

    #[test]
    fn a_span_that_is_too_verbose(logs: &LogCapture) {
        drop(debug_span!(target: "db", "pool"));
        fails(
            || logs.assert_span("pool"),
            expect![[r#"
                no span matches
                  wanted: span named `pool`

                note: the DEBUG span `pool` of target "db" was opened, but with `level = "INFO"` it is not captured
                help: set `level = "DEBUG"`, or open the span at a level that is captured

                no span was captured with `level = "INFO"`"#]],
        );
        checkout(7);
        let failure = failure_of(|| logs.assert_span(SpanMatcher::named("store").parent("pool")));
        let fact = "^ it is in the DEBUG span `pool` of target \"db\", which is not captured";
        assert!(failure.contains(fact), "{failure}");
    }

    #[test]
    fn a_span_that_clear_has_hidden(logs: &LogCapture) {
        checkout(7);
        logs.clear();
        fails(
            || logs.assert_span("store"),
            expect![[r#"
                no span matches
                  wanted: span named `store`

                note: a matching span had closed when `clear()` or `take()` was called, which hid it
                help: check it before that call

                no span was captured since the last `clear()` or `take()`"#]],
        );
    }

    #[tokio::test]
    async fn a_blocking_wait_in_an_async_test(logs: &LogCapture) {
        tokio::spawn(async { async {}.instrument(info_span!("task")).await });
        fails(
            || logs.wait_for_span("task", BRIEFLY),
            expect![[r#"
                timed out after 20ms waiting for a span
                  wanted: span named `task`

                note: the wait blocked the thread that runs this test's async tasks, so none of them could run
                help: use `logs.wait_for_span_async(..).await`

                no span was captured with `level = "INFO"`"#]],
        );
    }

    #[capture_logs(target = "shop")]
    fn a_check_that_could_never_fail(logs: &LogCapture) {
        let verbose = || SpanMatcher::any().level(Level::Debug);
        fails(
            || logs.assert_no_span(verbose()),
            expect![[r#"
            this check could never fail
              unwanted: any span at DEBUG

            note: with `target = "shop", level = "INFO"`, DEBUG spans are not captured
            help: set `level = "DEBUG"`, or call `logs.set_level(Level::Debug)` before the code runs"#]],
        );
        for (matcher, reason) in [
            (SpanMatcher::any().target("db"), "no span of that target"),
            (SpanMatcher::any().parent(verbose()), "DEBUG spans are not"),
        ] {
            assert!(failure_of(|| logs.assert_span_count(matcher, 0)).contains(reason));
        }
        let failure = failure_of(|| logs.assert_not_logged(Matcher::any().inside(verbose())));
        assert!(failure.starts_with("this check could never fail"));
    }

    #[test]
    fn a_subscriber_that_has_ended(logs: &LogCapture) {
        let subscriber = tracing_subscriber::registry();
        tracing::subscriber::with_default(subscriber, || drop(info_span!("taken")));
        fails(
            || logs.assert_no_span("taken"),
            expect![[r#"
            this check could not see every span
              unwanted: span named `taken`

            note: a subscriber of the test's own took the span `taken`
            help: add `capture_runtime::layer()` to that subscriber, with no filter before it"#]],
        );
        assert!(failure_of(|| logs.assert_span("taken")).contains("took the span `taken`"));
    }

    #[capture_logs(isolate)]
    fn a_subscriber_of_the_tests_own(logs: &LogCapture) {
        let _default = tracing::subscriber::set_default(tracing_subscriber::registry());
        let failure = failure_of(|| logs.assert_no_span("job"));
        assert!(failure.starts_with("this check could never fail"));
        assert!(failure.contains("another `tracing` subscriber is the default"));
    }
}

#[capture_logs]
mod of_records {
    use super::*;

    #[test]
    fn a_field_that_was_recorded_afterwards(logs: &LogCapture) {
        checkout(7);
        let done = SpanMatcher::named("checkout").field("status", 200);
        let wanted = Matcher::any().contains("started").inside(done);
        fails(
            || logs.assert_logged(wanted),
            expect![[r#"
                no record matches
                  wanted: any record containing "started", inside (span named `checkout`, with status = 200)

                nearest of the 2 records captured:
                     INFO shop: started  (FILE:LINE)
                          ^ its span `checkout` matches only now; as of the record, field `status` has no value yet"#]],
        );
    }

    #[test]
    fn an_earlier_value_is_quoted_as_it_was(logs: &LogCapture) {
        let job = info_span!("job", state = "`id` is missing");
        job.in_scope(|| info!("stuck"));
        job.record("state", "done");
        let wanted = Matcher::any().inside(SpanMatcher::named("job").field("state", "done"));
        let failure = failure_of(|| logs.assert_logged(wanted));
        let fact = r#"as of the record, field `state` is "`id` is missing", not "done""#;
        assert!(failure.contains(fact), "{failure}");
    }

    #[test]
    fn a_span_that_is_too_verbose(logs: &LogCapture) {
        debug_span!(target: "http", "request").in_scope(|| log::warn!(target: "db", "slow"));
        let wanted = Matcher::warn().inside("request");
        fails(
            || logs.assert_logged(wanted),
            expect![[r#"
                no record matches
                  wanted: WARN record inside (span named `request`)

                note: the DEBUG span `request` of target "http" was opened, but with `level = "INFO"` it is not captured
                help: set `level = "DEBUG"`, or open the span at a level that is captured

                captured:
                     WARN db: slow  (FILE:LINE)
                          ^ it is in the DEBUG span `request` of target "http", which is not captured"#]],
        );
    }

    #[test]
    fn a_span_with_no_record(logs: &LogCapture) {
        let span = info_span!(target: "shop", "checkout");
        let wanted = Matcher::any().in_span("checkout");
        assert!(failure_of(|| logs.assert_logged(&wanted)).contains("it was never entered"));
        span.in_scope(|| ());
        fails(
            || logs.assert_logged(wanted),
            expect![[r#"
                no record matches
                  wanted: any record in span `checkout`

                note: the span is there, but no record was captured in it:
                     INFO shop: checkout
                help: to check the span itself, use `assert_span`

                no record was captured"#]],
        );
    }

    #[test]
    fn no_span_and_spans_without_the_field(logs: &LogCapture) {
        info!(target: "shop", "outside");
        info_span!("checkout", order = 7).in_scope(|| info!(target: "shop", "inside"));
        let wanted = Matcher::any().span_field("user", "ada");
        fails(
            || logs.assert_logged(wanted),
            expect![[r#"
            no record matches
              wanted: any record in a span with user = "ada"

            captured:
                 INFO shop: outside  (FILE:LINE)
                      ^ it is in no span
                 INFO shop: inside  (FILE:LINE)
                      ^ its spans have no field `user`: it is in `checkout{order=7}`"#]],
        );
    }

    #[test]
    fn assert_all(logs: &LogCapture) {
        let (shop, inside) = (
            Matcher::any().target("shop"),
            Matcher::any().inside("checkout"),
        );
        fails(
            || logs.assert_all(&shop, &inside),
            expect![[r#"
            no record matches
              wanted: any record from "shop"

            nothing was captured"#]],
        );
        info!(target: "shop", "before");
        checkout(7);
        info_span!("job").in_scope(|| info!(target: "shop", "after"));
        fails(
            || logs.assert_all(&shop, &inside),
            expect![[r#"
            2 of 3 records not as required
              of: any record from "shop"
              must be: any record inside (span named `checkout`)

                 INFO shop: before  (FILE:LINE)
                      ^ it is in no span
                 INFO shop: after  (FILE:LINE)
                      ^ it is in `job`, and no span there has that name"#]],
        );
        let failure = failure_of(|| logs.assert_all(Level::Warn, Level::Info));
        assert!(failure.contains("^ level is WARN, not INFO"), "{failure}");
    }
}

#[test]
fn a_fact_takes_the_place_of_the_guess() {
    let guess = "printing is not logging";
    fixture!(logs_nothing).run().fails().has(guess);
    for (test, fact) in [
        (fixture!(opens_a_span), "the span is there"),
        (
            fixture!(loses_a_worker),
            "a thread or task of the test has panicked, at ",
        ),
    ] {
        test.run().fails().has(fact).lacks(guess).lacks("DEBUG");
    }
}

#[test]
fn a_span_that_a_task_closes_after_its_check_needs_a_wait() {
    fixture!(closes_too_late)
        .run()
        .fails()
        .has_in_order(&["it is still open", "closes the span, use `wait_for_span`"]);
}

#[test]
fn a_span_that_the_end_of_the_test_closes_is_not_said_to_be_late() {
    for test in [
        fixture!(checks_its_own_span),
        fixture!(waits_for_its_own_span),
        fixture!(waits_for_a_task),
    ] {
        test.run()
            .fails()
            .has("it is still open")
            .lacks("would pass now")
            .lacks("wait longer");
    }
}

#[capture_logs]
fn a_child_that_is_not_captured_is_said_to_keep_a_span_open(logs: &LogCapture) {
    let _child = tracing::debug_span!(parent: &info_span!("request"), "mail");
    let wait = || logs.wait_for_span(SpanMatcher::named("request").closed(), BRIEFLY);
    let fact = "`request` cannot close while a child that is not captured is open";
    assert!(failure_of(wait).contains(fact));
}

#[test]
fn the_child_that_keeps_a_span_open_is_named() {
    fixture!(waits_for_a_parent)
        .run()
        .fails()
        .has("`request` cannot close while its child `mail{to=ada}` is open")
        .lacks("would pass now")
        .lacks("wait longer");
}

#[test]
fn a_span_that_a_subscriber_may_have_taken_gets_a_warning() {
    for test in [
        fixture!(reopens_under_a_subscriber),
        fixture!(reopens_with_a_secret),
    ] {
        let warning = [
            "warning: the check at ",
            "may have missed a span",
            "layer()",
        ];
        test.run().passes().has_in_order(&warning);
    }
}

#[test]
fn a_report_names_only_the_innermost_spans_of_a_long_chain() {
    for isolation in ["never", "always"] {
        let test = fixture!(logs_deep_in_a_chain).env("CAPTURE_ISOLATE", isolation);
        test.run()
            .fails()
            .has_once(" in …: link{depth=36}: link{depth=37}:")
            .has("link{depth=99}");
    }
}

mod fixtures {
    use super::*;

    #[capture_logs(assert_no_logs)]
    fn logs_deep_in_a_chain() {
        let _chain = Vec::from_iter((0..100).map(|depth| info_span!("link", depth).entered()));
        info!("deep");
    }

    #[capture_logs(level = "TRACE")]
    fn reopens_with_a_secret(logs: &LogCapture) {
        let open = |token: &str| drop(info_span!("job", token));
        open("none");
        tracing::subscriber::with_default(tracing_subscriber::registry(), || open("hunter2"));
        logs.assert_no_secret("hunter2");
    }

    #[capture_logs]
    fn reopens_under_a_subscriber(logs: &LogCapture) {
        let open = || drop(info_span!("job"));
        open();
        logs.clear();
        tracing::subscriber::with_default(tracing_subscriber::registry(), open);
        logs.assert_no_span("job");
    }

    #[capture_logs]
    fn waits_for_its_own_span(logs: &LogCapture) {
        let _job = info_span!("job");
        let briefly = std::time::Duration::from_millis(1);
        logs.wait_for_span(SpanMatcher::named("job").closed(), briefly);
    }

    #[capture_logs]
    fn logs_nothing(logs: &LogCapture) {
        logs.assert_logged("done");
    }

    #[capture_logs]
    fn opens_a_span(logs: &LogCapture) {
        info_span!("checkout").in_scope(|| ());
        logs.assert_logged(Matcher::any().in_span("checkout"));
    }

    #[capture_logs]
    fn loses_a_worker(logs: &LogCapture) {
        let _ = std::thread::spawn(|| panic!("worker died")).join();
        logs.assert_logged("done");
    }

    #[capture_logs]
    #[tokio::test]
    async fn closes_too_late(logs: &LogCapture) {
        tokio::spawn(tracing::Instrument::instrument(async {}, info_span!("job")));
        logs.assert_span(SpanMatcher::named("job").closed());
    }

    #[capture_logs]
    #[tokio::test(flavor = "multi_thread")]
    async fn waits_for_a_task(logs: &LogCapture) {
        let endless = std::future::pending::<()>();
        tokio::spawn(tracing::Instrument::instrument(endless, info_span!("job")));
        logs.wait_for_span_async(SpanMatcher::named("job").closed(), BRIEFLY)
            .await;
    }

    #[capture_logs]
    fn waits_for_a_parent(logs: &LogCapture) {
        let mail = info_span!(parent: &info_span!("request"), "mail", to = "ada");
        let (_sender, receiver) = std::sync::mpsc::channel::<()>();
        std::thread::spawn(move || mail.in_scope(|| receiver.recv()));
        logs.wait_for_span(SpanMatcher::named("request").closed(), BRIEFLY);
    }

    #[capture_logs]
    fn checks_its_own_span(logs: &LogCapture) {
        let _job = info_span!("job");
        logs.assert_span(SpanMatcher::named("job").closed());
    }
}
