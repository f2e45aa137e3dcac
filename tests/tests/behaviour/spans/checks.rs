//! Checks, waits and the tree of spans, where they pass.

use crate::on_thread;
use capture_runtime::{Level, LogCapture, Matcher, SpanMatcher, capture_logs};
use capture_tests::{PATIENCE, failure_of, fixture};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;
use tracing::field::Empty;
use tracing::{Instrument, Span, debug_span, info, info_span, warn};
use tracing_subscriber::layer::SubscriberExt;

pub fn checkout(order: u32) {
    let checkout = info_span!(target: "shop", "checkout", order, status = Empty).entered();
    info!(target: "shop", "started");
    debug_span!(target: "db", "pool").in_scope(|| {
        let _store = info_span!(target: "db", "store", table = "orders").entered();
        log::warn!(target: "db", "slow query");
    });
    checkout.record("status", 200);
}

fn names(logs: &LogCapture, matcher: SpanMatcher) -> Vec<String> {
    let spans = logs.find_spans(matcher);
    spans.iter().map(|span| span.name().to_owned()).collect()
}

#[capture_logs]
fn recording_none_changes_nothing(logs: &LogCapture) {
    let request = info_span!("request", id = 7, user = Empty).entered();
    info!("started");
    request.record("user", None::<u32>);
    logs.assert_logged(Matcher::any().inside(SpanMatcher::any().field("id", 7)));
}

#[capture_logs(target = "shop")]
fn a_repeated_check_follows_a_span_of_another_target(logs: &LogCapture) {
    let request = info_span!(target: "http", "request", user = Empty).entered();
    info!(target: "shop", "started");
    let matchers = [
        Matcher::any().span_field("user", "ada"),
        Matcher::any().mentions("ada"),
    ];
    assert_eq!(matchers.each_ref().map(|each| logs.count(each)), [0, 0]);
    request.record("user", "ada");
    assert_eq!(matchers.each_ref().map(|each| logs.count(each)), [1, 1]);
}

fn assert_checked_out(logs: &LogCapture) {
    let any = SpanMatcher::any;
    let _idle = tracing::warn_span!(target: "shop::idle", "idle");
    for (matcher, wanted) in [
        (any(), &["checkout", "store", "idle"][..]),
        (SpanMatcher::named("check"), &[]),
        (any().level(Level::Warn), &["idle"]),
        (any().target("shop"), &["checkout", "idle"]),
        (any().field("status", 200.0), &["checkout"]),
        (any().field("status", "200"), &[]),
        (any().has_field("table"), &["store"]),
        (any().filter(|span| span.times_entered() == 0), &["idle"]),
        (any().parent("checkout"), &["store"]),
        (any().parent("pool"), &[]),
        (any().inside(any().field("order", 7)), &["store"]),
        (any().inside("pool"), &[]),
        (any().root(), &["checkout", "idle"]),
        (any().open(), &["idle"]),
        (any().closed(), &["checkout", "store"]),
    ] {
        assert_eq!(names(logs, matcher.clone()), wanted, "{matcher}");
    }
    assert_eq!(logs.assert_span("store").parent().unwrap().name(), "pool");
    logs.assert_span_count(any().closed(), 2);
    logs.assert_no_span("pool");
    logs.assert_all(Matcher::any(), Matcher::any().inside("checkout"));
}

fn with_our_layer(work: impl FnOnce()) {
    let subscriber = tracing_subscriber::registry().with(capture_runtime::layer());
    tracing::subscriber::with_default(subscriber, work);
}

#[capture_logs]
fn each_condition_selects_among_the_captured_spans(logs: &LogCapture) {
    checkout(7);
    assert_checked_out(logs);
}

#[capture_logs]
fn each_condition_selects_among_the_spans_that_come_through_our_layer(logs: &LogCapture) {
    with_our_layer(|| checkout(7));
    assert_checked_out(logs);
}

#[capture_logs]
fn an_inner_capture_has_spans_of_its_own(logs: &LogCapture) {
    let _outer = info_span!("outer").entered();
    let inner = LogCapture::builder().level(Level::Debug).start();
    checkout(7);
    inner.assert_span(SpanMatcher::named("store").parent("pool"));
    inner.assert_span(SpanMatcher::named("checkout").root());
    logs.assert_span(SpanMatcher::named("store").parent("checkout"));
    assert_eq!(inner.count(Matcher::any().inside("outer")), 0);
    assert_eq!(logs.count(Matcher::any().inside("outer")), 2);
}

#[capture_logs(format = "{spans}")]
fn inside_takes_the_values_of_the_moment_and_older_readers_the_latest(logs: &LogCapture) {
    let request = info_span!("request", id = Empty).entered();
    info!("before");
    request.record("id", 7);
    info!("after");
    let with_id = Matcher::any().inside(SpanMatcher::any().field("id", 7));
    logs.assert_count(&with_id, 1);
    assert_eq!(logs.assert_logged(with_id).message(), "after");
    let has_none = SpanMatcher::any().filter(|span| span.fields().is_empty());
    logs.assert_count(Matcher::any().inside(has_none), 1);
    logs.assert_count(Matcher::any().span_field("id", 7), 2);
    assert_eq!(logs.records()[0].spans()[0].field("id").unwrap(), 7);
    assert_eq!(logs.text(), "request{id=7}\nrequest{id=7}\n");
}

#[capture_logs]
fn inside_passes_over_a_span_that_is_too_verbose(logs: &LogCapture) {
    debug_span!("request").in_scope(|| warn!("slow"));
    logs.assert_logged(Matcher::warn().in_span("request"));
    logs.assert_not_logged(Matcher::warn().inside("request"));
}

#[test]
fn a_report_shows_each_record_with_its_own_values_and_error_sources() {
    let attempts = ["{attempt=1}", "{attempt=2}", "{attempt=3}"];
    let directory = tempfile::tempdir().unwrap();
    for isolation in ["never", "always"] {
        let file = directory.path().join(isolation);
        let test = fixture!(retries).env("CAPTURE_ISOLATE", isolation);
        let run = test.clone().env("CAPTURE_LOG_FILE", &file).run();
        let live = test.env("CAPTURE_DISPLAY", "live").run();
        for run in [run, live] {
            run.fails()
                .has_in_order(&attempts)
                .has_once("gave up error=")
                .has_once(" error.sources=[invalid utf-8");
        }
        let filed = std::fs::read_to_string(file).unwrap();
        let mut lines = filed.lines().zip(attempts);
        assert!(lines.all(|(line, has)| line.contains(has)), "{filed}");
    }
}

fn record_a_user_inside(child: impl FnOnce() -> Span) {
    let _request = info_span!("request", user = Empty).entered();
    let _child = child().entered();
    Span::current().record("user", "ada");
}

#[capture_logs(filter = "info,db=trace,http=off")]
fn the_current_span_is_the_innermost_at_a_captured_level(logs: &LogCapture) {
    let reached = || logs.find_spans(SpanMatcher::any().has_field("user")).len();
    record_a_user_inside(|| debug_span!("verbose"));
    assert_eq!(reached(), 1);
    record_a_user_inside(|| debug_span!(target: "db", "captured"));
    record_a_user_inside(|| info_span!(target: "http", "of another target"));
    record_a_user_inside(|| {
        let _paused = logs.pause();
        info_span!("during a pause")
    });
    assert_eq!(reached(), 1);
}

#[capture_logs]
fn with_no_span_at_a_captured_level_the_current_one_is_the_innermost_of_any_level() {
    let verbose = debug_span!("verbose").entered();
    assert_eq!(Span::current().id(), verbose.id());
}

#[capture_logs]
fn spans_have_ids_and_links(logs: &LogCapture) {
    let link = || {
        let (first, second) = (info_span!("cause"), info_span!("cause"));
        info_span!("effect")
            .follows_from(&first)
            .follows_from(&second);
    };
    link();
    with_our_layer(link);
    let ids: Vec<u64> = logs.spans().iter().map(|span| span.id()).collect();
    assert!(
        ids.is_sorted_by(|earlier, later| earlier < later),
        "{ids:?}"
    );
    let effects = logs.find_spans("effect");
    assert_eq!(effects[0].follows_from(), &ids[..2]);
    assert_eq!(effects[1].follows_from(), &ids[3..5]);
}

#[capture_logs(format = "{message}")]
fn the_tree_has_spans_and_records_in_their_order(logs: &LogCapture) {
    let batch = info_span!("batch", note = "a\nb");
    checkout(7);
    info!(target: "shop", "idle");
    on_thread(|| info!(target: "shop", parent: &batch, "late\nline"));
    expect_test::expect![[r#"
        batch{note=a\nb}
          INFO shop: late\nline
        checkout{order=7 status=200}
          INFO shop: started
          store{table=orders}
            WARN db: slow query
        INFO shop: idle
    "#]]
    .assert_eq(&logs.tree());
}

#[capture_logs]
fn clear_hides_the_spans_that_have_closed(logs: &LogCapture) {
    let server = info_span!("server").entered();
    checkout(7);
    logs.assert_span_count(SpanMatcher::any(), 3);
    logs.clear();
    info!(target: "shop", "idle");
    drop(server);
    assert_eq!(names(logs, SpanMatcher::any()), ["server"]);
    assert_eq!(logs.tree(), "server\n  INFO shop: idle\n");
    logs.take();
    logs.assert_no_span(SpanMatcher::any());
    assert_eq!((logs.tree().as_str(), logs.spans().len()), ("", 3));
}

#[capture_logs]
fn a_repeated_check_follows_each_change_of_a_span(logs: &LogCapture) {
    let done = || SpanMatcher::named("request").field("status", 200);
    let counts = || {
        [
            logs.find_spans(done()).len(),
            logs.find_spans(SpanMatcher::any().open()).len(),
            logs.find_spans(SpanMatcher::any().parent(done())).len(),
            logs.count(Matcher::any().inside(SpanMatcher::named("request").closed())),
            logs.count(Matcher::any().span_field("status", 200)),
            logs.count(Matcher::any().mentions("status=200")),
        ]
    };
    let request = info_span!("request", status = Empty);
    info_span!(parent: &request, "store").in_scope(|| info!("stored"));
    assert_eq!(counts(), [0, 1, 0, 0, 0, 0]);
    request.record("status", 200);
    assert_eq!(counts(), [1, 1, 1, 0, 1, 1]);
    request.record("status", 500);
    drop(request);
    assert_eq!(counts(), [0, 0, 0, 1, 0, 1]);
}

#[capture_logs]
fn a_wait_wakes_when_a_span_opens_records_and_closes(logs: &LogCapture) {
    let (go_on, next_step) = mpsc::channel();
    std::thread::spawn(move || {
        next_step.recv().unwrap();
        let job = info_span!("job", rows = Empty);
        next_step.recv().unwrap();
        job.record("rows", 2);
        next_step.recv().unwrap();
    });
    let job = || SpanMatcher::named("job");
    for step in [job(), job().field("rows", 2), job().closed()] {
        let (woken, wakes) = mpsc::channel();
        let waker = std::sync::Arc::new(SendOnWake(woken)).into();
        let mut wait = Box::pin(logs.wait_for_span_async(&step, Duration::MAX));
        let mut poll = || {
            wait.as_mut()
                .poll(&mut std::task::Context::from_waker(&waker))
        };
        assert!(poll().is_pending(), "{step}");
        go_on.send(()).unwrap();
        wakes.recv_timeout(PATIENCE).unwrap();
        assert!(poll().is_ready(), "{step}");
    }
}

struct SendOnWake(mpsc::Sender<()>);

impl std::task::Wake for SendOnWake {
    fn wake(self: std::sync::Arc<Self>) {
        let _ = self.0.send(());
    }
}

#[capture_logs]
#[tokio::test]
async fn a_wait_returns_the_span_blocking_or_not(logs: &LogCapture) {
    let closed = |name| SpanMatcher::named(name).closed();
    std::thread::spawn(|| checkout(7));
    let span = logs.wait_for_span(closed("checkout"), PATIENCE);
    assert_eq!(span.field("status").unwrap(), 200);
    tokio::spawn(tokio::task::yield_now().instrument(info_span!("task")));
    let span = logs.wait_for_span_async(closed("task"), PATIENCE).await;
    assert!(span.is_closed());
}

#[test]
fn no_span_check_and_no_assert_all_excuses_a_record() {
    let failure = failure_of(|| {
        let logs = LogCapture::builder().fail_on(Level::Warn).start();
        checkout(7);
        logs.assert_span_count(SpanMatcher::any(), 2);
        logs.assert_span("store");
        logs.assert_all(Level::Warn, Matcher::any().inside("store"));
    });
    assert!(failure.contains("1 unexpected record"), "{failure}");
}

#[capture_logs]
fn allow_takes_inside() {
    let strict = LogCapture::builder().fail_on(Level::Warn);
    let _strict = strict.allow(Matcher::warn().inside("store")).start();
    checkout(7);
}

#[capture_logs]
fn a_long_chain_is_walked_once_and_without_recursion(logs: &LogCapture) {
    const DEPTH: usize = 20_000;
    static ASKED: AtomicUsize = AtomicUsize::new(0);
    let mut innermost = info_span!("root", step = Empty);
    for step in 0..DEPTH {
        innermost = info_span!(parent: &innermost, "link", step = Empty);
        innermost.record("step", step);
        info!(parent: &innermost, step, "linked");
    }
    let root = SpanMatcher::any().filter(|span| {
        ASKED.fetch_add(1, Relaxed);
        span.name() == "root"
    });
    logs.assert_span_count(SpanMatcher::any().inside(&root), DEPTH);
    logs.assert_count(Matcher::any().inside(&root), DEPTH);
    assert_eq!(ASKED.load(Relaxed), 2 * DEPTH + 1);
    let deepest = logs.assert_logged(Matcher::any().field("step", DEPTH - 1));
    assert_eq!(deepest.spans().len(), DEPTH + 1);
    assert_eq!(
        format!("{:?}", logs.spans()).matches("link{").count(),
        DEPTH - 1
    );
    assert_eq!(logs.text().lines().count(), DEPTH);
}

#[test]
fn values_that_a_span_records_without_end_count_towards_the_limit() {
    fixture!(counts_in_a_span)
        .env("CAPTURE_MAX_BYTES", "10kb")
        .run()
        .fails()
        .has("went past the capture limit");
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn retries() {
        let connect = info_span!("connect", attempt = Empty).entered();
        for attempt in 1..=3 {
            connect.record("attempt", attempt);
            warn!("refused");
        }
        drop(connect);
        let error = std::ffi::CString::new([0xff]).unwrap().into_string();
        let error = &error.unwrap_err() as &dyn std::error::Error;
        warn!(error, "gave up");
        panic!("to see the report");
    }

    #[capture_logs]
    fn counts_in_a_span() {
        let job = info_span!("job", rows = 0);
        (0..1_000).for_each(|rows| _ = job.record("rows", rows));
    }
}
