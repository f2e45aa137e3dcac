//! `#[capture_logs(subscriber = ..)]`: the application's own subscriber inside the capture.

use capture_runtime::{
    Facade, Level, LogCapture, Matcher, SpanMatcher, StdioCapture, capture_logs, capture_stdio,
};
use capture_tests::{PATIENCE, Runner, failure_of, fixture};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{OnceLock, mpsc};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Instrument, Metadata, Subscriber, debug_span, info_span};
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, Layer, Registry, filter, fmt, registry, reload};

const DISABLED: &str = "the test's `subscriber` disabled the DEBUG span `mail`";

pub(super) fn filtered_by(
    directives: &str,
) -> impl Subscriber + for<'a> registry::LookupSpan<'a> + use<> {
    let printing = fmt::layer().without_time().with_ansi(false);
    registry().with(EnvFilter::new(directives)).with(printing)
}

#[capture_logs(subscriber = filtered_by("warn,db=debug"))]
#[capture_stdio]
fn each_side_takes_events_and_log_records_by_its_own_filter(logs: &LogCapture, io: &StdioCapture) {
    crate::on_thread(|| {
        tracing::info!(target: "app", "for the capture");
        log::info!(target: "app", rows = 1; "for the capture");
        tracing::debug!(target: "db", "for the subscriber");
        log::debug!(target: "db", "for the subscriber");
        log::warn!(target: "app", rows = 2; "for both");
    });
    assert_eq!(
        logs.text(),
        "INFO app: for the capture\nINFO app: for the capture rows=1\nWARN app: for both rows=2\n"
    );
    logs.assert_count(Matcher::any().facade(Facade::Log), 2);
    io.assert_stdout(
        "DEBUG db: for the subscriber\nDEBUG db: for the subscriber\n WARN app: for both\n",
    );
}

#[capture_logs(subscriber = filtered_by("warn,db=debug"))]
fn a_query_is_true_if_either_side_wants_the_event() {
    let answers = [
        (
            log::log_enabled!(Level::Info),
            tracing::enabled!(tracing::Level::INFO),
        ),
        (
            log::log_enabled!(target: "db", Level::Debug),
            tracing::enabled!(target: "db", tracing::Level::DEBUG),
        ),
        (
            log::log_enabled!(Level::Debug),
            tracing::enabled!(tracing::Level::DEBUG),
        ),
    ];
    assert_eq!(answers, [(true, true), (true, true), (false, false)]);
    assert!(!tracing::span_enabled!(tracing::Level::INFO));
}

#[capture_logs(subscriber = filtered_by("off"))]
fn a_record_that_code_hands_to_tracing_log_is_captured(logs: &LogCapture) {
    let mut record = log::Record::builder();
    tracing_log::format_trace(&record.args(format_args!("handed over")).build()).unwrap();
    logs.check(["handed over"]);
}

#[capture_logs(subscriber = filtered_by("info").with(capture_runtime::layer()))]
fn our_layer_inside_it_doubles_nothing(logs: &LogCapture) {
    info_span!("request").in_scope(|| {
        (
            tracing::info!(target: "a", "event"),
            log::info!(target: "a", "record"),
        )
    });
    assert_eq!(logs.tree(), "request\n  INFO a: event\n  INFO a: record\n");
}

#[capture_logs(subscriber = filtered_by("info"))]
fn a_subscriber_of_one_thread_with_our_layer_still_feeds_the_capture(logs: &LogCapture) {
    let _default = tracing::subscriber::set_default(registry().with(capture_runtime::layer()));
    tracing::info!("event");
    log::info!("record");
    logs.check(["event", "record"]);
}

#[capture_logs(subscriber = filtered_by("info").with(tracing_error::ErrorLayer::default()))]
fn the_subscribers_layers_can_be_found_by_downcasting() {
    let trace = info_span!("request", id = 7).in_scope(tracing_error::SpanTrace::capture);
    assert!(trace.to_string().contains("request"), "{trace}");
}

#[capture_logs(subscriber = filtered_by("info"))]
#[tokio::test]
async fn a_task_in_a_disabled_span_is_outside_its_request(logs: &LogCapture) {
    let send = async |span| {
        let task = async { tracing::info!("mail sent") }.instrument(span);
        tokio::spawn(task).await.unwrap();
    };
    let check = || logs.assert_all(Matcher::any(), Matcher::any().inside("request"));
    let request = info_span!("request");

    send(request.in_scope(|| debug_span!("mail"))).await;
    assert!(failure_of(check).contains("it is in no span"));
    logs.clear();
    send(request.in_scope(|| debug_span!("mail").or_current())).await;
    check();
}

#[capture_logs(subscriber = filtered_by("info"), level = "TRACE")]
fn a_check_that_a_disabled_span_bears_on_names_it(logs: &LogCapture) {
    debug_span!("mail", password = "hunter2").in_scope(|| tracing::info!("sent"));
    let in_mail = || Matcher::any().inside("mail");
    for message in [
        failure_of(|| logs.assert_span("mail")),
        failure_of(|| logs.assert_logged(in_mail())),
        failure_of(|| logs.assert_all("sent", in_mail())),
        failure_of(|| logs.assert_no_span("mail")),
        failure_of(|| logs.assert_span_count(SpanMatcher::any().parent("mail"), 0)),
        failure_of(|| logs.assert_not_logged(in_mail())),
        failure_of(|| logs.assert_not_logged(Matcher::any().in_span("mail"))),
        failure_of(|| logs.assert_no_secret("hunter2")),
    ] {
        assert!(message.contains(DISABLED), "{message}");
        assert!(message.contains("a subscriber whose filter enables that span"));
    }
    logs.assert_no_span(SpanMatcher::any().open());
    logs.clear();
    assert!(failure_of(|| logs.assert_no_span("mail")).contains(DISABLED));
    logs.assert_no_span(SpanMatcher::named("mail").target("another"));
    assert!(failure_of(|| logs.assert_no_secret("hunter2")).contains(DISABLED));
}

#[capture_logs(subscriber = filtered_by("info"), filter = "trace,pool=off")]
fn a_disabled_span_that_the_capture_leaves_out_hides_no_secret(logs: &LogCapture) {
    drop(debug_span!(target: "pool", "checkout"));
    logs.assert_no_secret("hunter2");
}

#[capture_logs(subscriber = filtered_by("info"), filter = "trace,pool=off")]
fn a_secret_check_gives_the_filter_for_only_the_span_that_it_names(logs: &LogCapture) {
    drop(debug_span!(target: "h2::codec", "poll"));
    drop(debug_span!("own"));
    let failure = failure_of(|| logs.assert_no_secret("hunter2"));
    let help =
        r#"if "h2" is a dependency, leave it unsearched with `filter = "trace,pool=off,h2=off"`"#;
    assert!(failure.contains(help), "{failure}");
}

#[capture_logs(subscriber = filtered_by("info"), level = "TRACE")]
fn a_disabled_span_is_judged_by_the_filter_of_its_moment(logs: &LogCapture) {
    let pause = logs.pause();
    drop(debug_span!("paused"));
    drop(pause);
    logs.assert_no_secret("hunter2");

    drop(debug_span!(target: "db", "query"));
    logs.set_target_level("db", log::Level::Info);
    let failure = failure_of(|| logs.assert_no_secret("hunter2"));
    assert!(
        failure.contains("disabled the DEBUG span `query`"),
        "{failure}"
    );
}

/// Asserts, from inside the subscriber, that the capture has not yet got what the subscriber gets.
struct BeforeTheCapture;

static LOGS: OnceLock<LogCapture> = OnceLock::new();
static CALLS: AtomicUsize = AtomicUsize::new(0);

impl<S: Subscriber> Layer<S> for BeforeTheCapture {
    fn on_event(&self, _: &Event<'_>, _: Context<'_, S>) {
        assert_eq!(LOGS.get().unwrap().len(), CALLS.fetch_add(1, SeqCst));
    }

    fn on_close(&self, _: Id, _: Context<'_, S>) {
        LOGS.get()
            .unwrap()
            .assert_no_span(SpanMatcher::any().closed());
        CALLS.fetch_add(1, SeqCst);
    }
}

#[capture_logs(subscriber = registry().with(BeforeTheCapture))]
fn the_subscriber_has_an_event_or_a_close_before_the_capture_does(logs: &LogCapture) {
    LOGS.get_or_init(|| logs.clone());
    tracing::info!("event");
    log::info!("record");
    let child = info_span!(parent: &info_span!("parent"), "child");
    drop(child);
    assert_eq!(CALLS.load(SeqCst), 4);
    logs.assert_span_count(SpanMatcher::any().closed(), 2);
}

fn every_other_event() -> impl Subscriber {
    let sample = filter::dynamic_filter_fn(|_, _| CALLS.fetch_add(1, SeqCst).is_multiple_of(2));
    filtered_by("info").with(sample)
}

#[capture_logs(subscriber = every_other_event())]
#[capture_stdio]
fn a_filter_that_samples_is_asked_once_for_each_event(logs: &LogCapture, io: &StdioCapture) {
    (0..4).for_each(|number| tracing::info!(target: "a", "{number}"));
    assert_eq!(logs.messages(), ["0", "1", "2", "3"]);
    io.assert_stdout(" INFO a: 0\n INFO a: 2\n");
}

/// A subscriber with no `Registry`, which knows no current span.
struct Minimal(AtomicUsize);

impl Subscriber for Minimal {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(self.0.fetch_add(1, SeqCst) as u64)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, _: &Event<'_>) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}

#[capture_logs(subscriber = Minimal(AtomicUsize::new(7)))]
fn spans_have_its_ids_and_nest_although_it_has_no_registry(logs: &LogCapture) {
    let outer = info_span!("outer").entered();
    info_span!("inner").in_scope(|| tracing::info!(target: "a", "deep"));
    assert_eq!(outer.id(), Some(Id::from_u64(7)));
    assert_eq!(logs.tree(), "outer\n  inner\n    INFO a: deep\n");
}

#[capture_logs(subscriber = super::on_a_module::counted())]
mod on_a_module {
    use super::*;

    pub(super) fn counted() -> impl Subscriber {
        assert!(tokio::runtime::Handle::try_current().is_err());
        CALLS.fetch_add(1, SeqCst);
        filtered_by("error")
    }

    #[tokio::test]
    async fn the_expression_runs_once_in_the_tests_process_outside_its_runtime() {
        assert!(crate::is_isolated());
        assert_eq!(CALLS.load(SeqCst), 1);
    }

    #[capture_logs(subscriber = filtered_by("info"))]
    fn a_tests_own_subscriber_replaces_the_modules(logs: &LogCapture) {
        assert_eq!(CALLS.load(SeqCst), 0);
        let (sender, receiver) = mpsc::channel::<()>();
        std::thread::spawn(move || info_span!("job").in_scope(|| receiver.recv()));
        drop(sender);
        logs.wait_for_span(SpanMatcher::named("job").closed(), PATIENCE);
    }
}

#[test]
fn every_rule_holds_whatever_its_filter_says() {
    for runner in Runner::BOTH {
        let failing = |fixture: capture_tests::Fixture| fixture.under(runner).run().fails();
        failing(fixture!(hides_a_warning)).has_in_order(&["1 unexpected record", "slow query"]);
        failing(fixture!(a_task_panics)).has_in_order(&["1 unexpected record", "ERROR panic: bug"]);
        failing(fixture!(logs_an_error).env("CAPTURE_FAIL_ON", "error")).has("1 unexpected record");
        failing(fixture!(logs_a_password)).has("the secret was logged in 1 place");
    }
}

#[test]
fn a_subscriber_that_takes_its_events_breaks_a_rule() {
    let run = fixture!(has_another_on_one_thread).run().fails();
    run.has("a subscriber of the test's own took the events of 1 statement");
}

#[test]
fn a_reload_is_not_taken_for_another_subscriber() {
    fixture!(reloads).run().passes().lacks("warning");
}

#[test]
fn an_expression_that_panics_or_installs_one_fails_with_the_fix() {
    for test in [
        fixture!(its_expression_panics),
        fixture!(its_expression_installs_one),
    ] {
        test.run().fails().has_in_order(&[
            "the expression given for `subscriber` panicked",
            "must install no logger or subscriber",
            "call `capture_runtime::set_subscriber` in the body",
        ]);
    }
    let taken = [
        "cannot install the test's `subscriber`",
        "install none before `main`",
    ];
    let before_main = fixture!(logs_an_error).env("BEFORE_MAIN", "env_logger");
    before_main.run().fails().has_in_order(&taken);
}

mod fixtures {
    use super::*;

    #[capture_logs(subscriber = filtered_by("info,sqlx=error"), fail_on = "WARN")]
    fn hides_a_warning() {
        tracing::warn!(target: "sqlx::query", "slow query");
    }

    #[capture_logs(subscriber = filtered_by("off"), fail_on = "ERROR", log_panics)]
    #[tokio::test(flavor = "multi_thread")]
    async fn a_task_panics() {
        tokio::spawn(async { panic!("bug") }).await.unwrap_err();
    }

    #[capture_logs(subscriber = filtered_by("off"))]
    fn logs_an_error() {
        log::error!("disk full");
    }

    #[capture_logs(subscriber = filtered_by("info"), level = "TRACE")]
    fn logs_a_password(logs: &LogCapture) {
        log::info!(password = "hunter2"; "login");
        logs.assert_no_secret("hunter2");
    }

    #[capture_logs(subscriber = filtered_by("info"), fail_on = "ERROR")]
    fn has_another_on_one_thread() {
        tracing::subscriber::with_default(registry(), || tracing::error!("taken"));
    }

    static RELOAD: OnceLock<reload::Handle<LevelFilter, Registry>> = OnceLock::new();

    fn reloadable() -> impl Subscriber {
        let (filter, handle) = reload::Layer::new(LevelFilter::INFO);
        RELOAD.get_or_init(|| handle);
        registry().with(filter)
    }

    #[capture_logs(subscriber = reloadable(), fail_on = "ERROR")]
    fn reloads(logs: &LogCapture) {
        for level in [LevelFilter::OFF, LevelFilter::DEBUG] {
            tracing::error!("expected");
            log::error!("expected");
            RELOAD.get().unwrap().reload(level).unwrap();
        }
        logs.assert_count(Matcher::error(), 4);
        logs.assert_no_span("request");
    }

    fn with_a_log_tracer() -> impl Subscriber {
        tracing_log::LogTracer::init().unwrap();
        registry()
    }

    #[capture_logs(subscriber = with_a_log_tracer())]
    fn its_expression_panics() {}

    fn installed() -> impl Subscriber {
        tracing::subscriber::set_global_default(registry()).unwrap();
        registry()
    }

    #[capture_logs(subscriber = installed())]
    fn its_expression_installs_one() {}
}
