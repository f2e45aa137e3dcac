//! A report of a real service's size says each thing once, and fits a terminal.

use capture_runtime::{LogCapture, Matcher, SpanMatcher, capture_logs};
use capture_tests::{Run, fixture, without_places, without_times};
use expect_test::expect;
use tracing::field::Empty;
use tracing::{Span, info, info_span, warn};

const AGENT: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

/// The report of a case, in process and isolated.
fn reports(case: &str) -> [Run; 2] {
    ["never", "always"].map(|isolation| {
        let test = fixture!(serves).env("CAPTURE_ISOLATE", isolation);
        test.env("CASE", case).run().fails()
    })
}

#[test]
fn no_record_is_too_wide_and_the_log_has_the_fields_of_a_long_span_once() {
    for case in [
        "record",
        "span",
        "no span",
        "inside",
        "not inside",
        "own assertion",
        "wide record",
    ] {
        for run in reports(case) {
            let widest = run.text().lines().map(|line| line.chars().count()).max();
            assert!(widest <= Some(200), "{case}:\n{}", run.text());
            let (cause, log) = run.stdout.split_once("── captured log").unwrap();
            for id in ["4731", "4732"] {
                let field = format!("trace_id=4bf92f3577b34da6a3ce929d0e0e{id}");
                assert!(cause.matches(&field).count() <= 1, "{case}:\n{cause}");
                assert_eq!(log.matches(&field).count(), 1, "{case}:\n{log}");
            }
        }
    }
}

#[test]
fn interleaved_requests_are_told_apart_and_a_change_is_shown() {
    for run in reports("record") {
        let (_, sections) = run.stdout.split_once("── captured log").unwrap();
        let sections = sections
            .split_once('\n')
            .unwrap()
            .1
            .split("\nfailures:")
            .next();
        expect![[r#"
                       span request#1{http.method=POST http.route=/orders
                            http.user_agent=Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0
                            http.host=shop.example http.client_ip=192.0.2.17 otel.kind=server
                            trace_id=4bf92f3577b34da6a3ce929d0e0e4731 id=1}
               0.000s  INFO shop: stored    FILE:LINE in request#1:store{rows=2}
                       span request#2{http.method=POST http.route=/orders
                            http.user_agent=Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0
                            http.host=shop.example http.client_ip=192.0.2.17 otel.kind=server
                            trace_id=4bf92f3577b34da6a3ce929d0e0e4732 id=2}
               0.000s  INFO shop: stored    FILE:LINE in request#2:store{rows=2}
                       span request#1 now has status=201
               0.000s  INFO shop: finished  FILE:LINE in request#1
                       span request#2 now has status=201
               0.000s  INFO shop: finished  FILE:LINE in request#2

            ── captured spans with no record ───────────────────────────────────────
              request#1:audit{user=ada}"#]].assert_eq(without_places(&without_times(sections.unwrap())).trim_end());
    }
}

#[test]
fn the_log_shows_an_earlier_value_that_the_cause_does_not_have() {
    fixture!(retries).run().fails().has_in_order(&[
        "── captured log",
        " attempt=1}\n",
        "now has attempt=10\n",
    ]);
}

#[test]
fn only_a_panic_of_the_tests_own_is_told_its_spans() {
    for run in reports("own assertion") {
        run.has("note: the test panicked in request#2\n");
    }
    for run in reports("record") {
        run.lacks("the test panicked in");
    }
    fixture!(prints_a_secret_in_a_span)
        .run()
        .fails()
        .has("which should not have been printed")
        .lacks("the test panicked in");
}

#[test]
fn live_lines_files_and_formats_keep_whole_spans() {
    let folder = tempfile::tempdir().unwrap();
    let whole =
        format!(" in request{{http.method=POST http.route=/orders http.user_agent={AGENT} ");
    for isolation in ["never", "always"] {
        let test = fixture!(serves)
            .env("CAPTURE_ISOLATE", isolation)
            .env("CASE", "record");
        test.clone()
            .env("CAPTURE_DISPLAY", "live")
            .run()
            .has_times(&whole, 4);
        test.clone()
            .env("CAPTURE_FORMAT", "{message} in {spans}")
            .run()
            .has_times(&whole, 4);
        test.env("CAPTURE_DIR", folder.path()).run().fails();
        let module = module_path!().replace("::", "/");
        let file = folder
            .path()
            .join(format!("capture-tests/{module}/fixtures/serves/log.txt"));
        assert_eq!(
            std::fs::read_to_string(file)
                .unwrap()
                .matches(&whole)
                .count(),
            4
        );
    }
}

#[test]
fn the_place_of_a_dependency_is_cut_to_its_crate() {
    fixture!(logs_from_dependencies)
        .run()
        .fails()
        .has_times("(actix-server-2.10.0/src/worker.rs:610)", 1)
        .has_once("  actix-server-2.10.0/src/worker.rs:610")
        .has_once("  pool-0123456789abcdef/1a2b3c4/src/lib.rs:610")
        .has_once("  /srv/registry/src/mine/lib.rs:610")
        .lacks(".cargo");
}

#[test]
fn a_test_that_has_failed_gets_no_advice_on_its_rule() {
    fixture!(fails_a_check_under_a_rule)
        .run()
        .fails()
        .lacks("`fail_on")
        .lacks("allow");
    fixture!(fails_otherwise_under_a_rule)
        .run()
        .fails()
        .has("the test logged 1 unexpected record")
        .lacks("allow");
}

mod fixtures {
    use super::*;

    fn request(id: u32) -> Span {
        info_span!(
            parent: None,
            "request",
            http.method = "POST",
            http.route = "/orders",
            http.user_agent = AGENT,
            http.host = "shop.example",
            http.client_ip = "192.0.2.17",
            otel.kind = "server",
            trace_id = format!("4bf92f3577b34da6a3ce929d0e0e473{id}"),
            id,
            status = Empty,
        )
    }

    #[capture_logs]
    #[capture_runtime::capture_stdio]
    fn prints_a_secret_in_a_span(io: &capture_runtime::StdioCapture) {
        let _request = request(1).entered();
        println!("hunter2");
        io.assert_not_printed("hunter2");
    }

    #[capture_logs]
    fn serves(logs: &LogCapture) {
        let requests = [request(1), request(2)];
        for request in &requests {
            info_span!(parent: request, "store", rows = 2)
                .in_scope(|| info!(target: "shop", "stored"));
        }
        drop(info_span!(parent: &requests[0], "audit", user = "ada"));
        for request in &requests {
            info!(target: "shop", parent: request.record("status", 201), "finished");
        }
        let _entered = requests[1].enter();
        let not_found = SpanMatcher::named("request").field("status", 404);
        match &*std::env::var("CASE").unwrap() {
            "record" => drop(logs.assert_logged("paid")),
            "span" => drop(logs.assert_span(not_found)),
            "no span" => logs.assert_no_span("request"),
            "inside" => drop(logs.assert_logged(Matcher::any().inside("checkout"))),
            "not inside" => logs.assert_not_logged(Matcher::any().inside("request")),
            "wide record" => {
                warn!(first = AGENT, second = AGENT, third = AGENT, "three agents");
                logs.assert_not_logged(Matcher::warn());
            }
            _ => assert_eq!(logs.assert_span("audit").field("user").unwrap(), "root"),
        }
    }

    #[capture_logs]
    fn retries(logs: &LogCapture) {
        let request = info_span!("request", agent = AGENT, attempt = Empty).entered();
        for attempt in [1, 10] {
            info!(parent: request.record("attempt", attempt), "trying");
        }
        logs.assert_no_span("request");
    }

    #[capture_logs]
    fn logs_from_dependencies(logs: &LogCapture) {
        for (message, file) in [
            (
                "stopping",
                "/home/me/.cargo/registry/src/index-0123456789abcdef/actix-server-2.10.0/src/worker.rs",
            ),
            (
                "pooled",
                "/home/me/.cargo/git/checkouts/pool-0123456789abcdef/1a2b3c4/src/lib.rs",
            ),
            ("mine", "/srv/registry/src/mine/lib.rs"),
        ] {
            let mut record = log::Record::builder();
            record.file(Some(file)).line(Some(610));
            log::logger().log(&record.args(format_args!("{message}")).build());
        }
        logs.assert_not_logged("stopping");
    }

    #[capture_logs(fail_on = "WARN")]
    fn fails_a_check_under_a_rule(logs: &LogCapture) {
        (0..2).for_each(|_| warn!("retrying"));
        logs.assert_count("retrying", 3);
    }

    #[capture_logs(fail_on = "WARN")]
    fn fails_otherwise_under_a_rule(logs: &LogCapture) {
        warn!("disk almost full");
        assert_eq!(logs.len(), 0);
    }
}
