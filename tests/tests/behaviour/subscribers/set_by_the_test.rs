//! A test that has a `tracing` subscriber of its own, and what ours must get right beside it.

use crate::HAS_LINEAGE;
use capture_runtime::{Facade, Level, LogCapture, Matcher, capture_logs, layer};
use capture_tests::{Fixture, Runner, fixture};
use std::sync::Barrier;
use tracing::subscriber::{set_default, with_default};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::{registry, reload};

const TOOK: &str = "a subscriber of the test's own took the events of 1 statement";

#[test]
fn a_statement_that_ran_under_it_breaks_a_rule() {
    for runner in Runner::BOTH {
        for fixture in [
            fixture!(strict),
            fixture!(by_variable).env("CAPTURE_FAIL_ON", "warn"),
            fixture!(in_a_future),
        ] {
            let fixture = fixture.under(runner);
            fixture.run().fails().has_in_order(&[
                "is set, but",
                TOOK,
                "ERROR statement at ",
                "set_by_the_test.rs:",
                "layer()",
            ]);
            fixture.env("QUIET", "1").run().passes().lacks("warning");
        }
    }
}

#[test]
fn a_taken_event_fails_a_negative_check_after_the_subscriber_has_gone() {
    fixture!(checks_afterwards).run().fails().has_in_order(&[
        "this check could not see every record",
        TOOK,
        "layer()",
    ]);
    fixture!(checks_afterwards).env("QUIET", "1").run().passes();
}

#[test]
fn a_taken_event_breaks_the_rule_of_a_test_that_exits() {
    fixture!(exits).run().fails().has(TOOK);
    fixture!(exits).env("QUIET", "1").run().passes();
}

#[test]
fn an_event_that_a_filter_keeps_from_our_layer_fails_the_test() {
    for (filtered, twin) in [
        ("filtered", "not_filtered"),
        ("filtered_beside_another_layer", "beside_a_filtered_layer"),
    ] {
        let suite = |names: &[&str]| Fixture::new(module_path!(), names);
        let run = suite(&[filtered]).run().fails();
        run.has_in_order(&[TOOK, "DEBUG statement", "no filter before it"]);
        let run = suite(&["a_runs_the_statement", filtered])
            .in_order()
            .run()
            .has(TOOK);
        assert!(!run.succeeded);
        suite(&[twin])
            .run()
            .passes()
            .lacks("warning")
            .lacks("ran again");
    }
}

#[test]
fn a_global_filter_is_noticed_beside_a_per_layer_filter() {
    for fixture in [
        fixture!(has_both_filters),
        fixture!(has_both_filters_globally),
    ] {
        fixture
            .run()
            .fails()
            .has_in_order(&[TOOK, "WARN statement"]);
    }
}

#[capture_logs(level = "DEBUG")]
#[capture_runtime::capture_stdio]
fn asking_whether_our_layer_is_reached_costs_another_layer_no_event(
    io: &capture_runtime::StdioCapture,
) {
    use tracing_subscriber::{Layer, filter::LevelFilter, fmt};
    let printing = fmt::layer().without_time().with_filter(LevelFilter::INFO);
    let info = || tracing::info!(target: "a", "printed");
    info();
    tracing::debug!("known to `tracing` from now on");
    let _default = set_default(registry().with(printing).with(layer()));
    info();
    io.assert_stdout(" INFO a: printed\n");
}

#[test]
fn a_statement_that_was_taken_before_a_clear_gets_a_warning() {
    for fixture in [fixture!(clears_between_two), fixture!(clears_and_reuses_it)] {
        fixture
            .under(Runner::Nextest)
            .run()
            .passes()
            .has_in_order(&["warning:", "may have taken an event", "ERROR statement"]);
    }
}

#[test]
fn only_an_allow_by_level_or_target_excuses_a_taken_event() {
    fixture!(allows_the_level).run().passes();
    fixture!(allows_the_text).run().fails().has(TOOK);
}

#[test]
fn a_statement_that_had_run_before_is_settled_by_a_second_run() {
    let suite = fixture!(a_runs_the_statement, strict).in_order();
    let run = suite.run().has(TOOK);
    if HAS_LINEAGE {
        run.fails_afterwards();
        suite
            .env("QUIET", "1")
            .run()
            .counts(2, 0)
            .has("ran again, alone");
    }
}

#[test]
fn a_statement_that_had_run_earlier_in_the_same_test_gets_a_warning() {
    fixture!(repeats_a_statement)
        .run()
        .passes()
        .has("may have taken an event");
    fixture!(repeats_a_statement)
        .under(Runner::Nextest)
        .run()
        .passes()
        .has_in_order(&["warning:", "may have taken an event", "layer()", "boxed"]);
}

#[test]
fn a_span_of_another_subscriber_is_not_taken_for_one_of_ours() {
    fixture!(holds_a_span, names_a_foreign_span)
        .arg("--test-threads=2")
        .run()
        .counts(2, 0);
}

#[test]
fn enabled_queries_answer_by_the_tests_own_captures() {
    fixture!(asks, is_verbose)
        .arg("--test-threads=2")
        .env("RUST_LOG", "trace")
        .run()
        .counts(2, 0);
}

#[test]
fn a_subscriber_is_told_of_no_callsite_of_ours() {
    for fixture in [
        fixture!(a_installs_ours, lists_callsites),
        fixture!(a_installs_ours, lists_callsites_in_a_capture),
    ] {
        fixture.in_order().run().counts(2, 0);
    }
}

#[test]
fn a_subscriber_may_log_when_it_is_told_of_a_callsite() {
    fixture!(logs_when_told).run().passes();
}

#[test]
fn the_first_run_of_a_statement_is_told_from_those_of_earlier_ones() {
    fixture!(makes_one_under_another)
        .under(Runner::Nextest)
        .run()
        .fails()
        .has_in_order(&[TOOK, "WARN statement"])
        .lacks("ERROR statement");
}

#[capture_logs(target = "db")]
fn an_event_of_tracing_log_has_its_records_target(logs: &LogCapture) {
    let record = log::Record::builder()
        .level(Level::Warn)
        .target("db")
        .args(format_args!("slow"))
        .build();
    tracing_log::format_trace(&record).unwrap();
    logs.check([Matcher::warn()
        .target("db")
        .message("slow")
        .facade(Facade::Log)]);
}

#[capture_logs]
fn a_span_that_is_dropped_before_its_exit_is_left(logs: &LogCapture) {
    let span = tracing::info_span!("short");
    let id = span.id().unwrap();
    tracing::dispatcher::get_default(|subscriber| subscriber.enter(&id));
    drop(span);
    log::info!("inside");
    tracing::dispatcher::get_default(|subscriber| subscriber.exit(&id));
    log::info!("outside");
    assert_eq!(
        logs.records()
            .iter()
            .map(|record| record.spans().len())
            .collect::<Vec<_>>(),
        [1, 0]
    );
    assert!(logs.spans()[0].is_closed());
}

#[capture_logs(fail_on = "ERROR")]
fn our_layer_is_found_inside_a_reload_layer(logs: &LogCapture) {
    let _default = set_default(registry().with(reload::Layer::new(layer()).0));
    tracing::error!("seen");
    logs.assert_not_logged(Level::Warn);
    logs.check(["seen"]);
}

mod fixtures {
    use super::*;
    use tracing::instrument::WithSubscriber;
    use tracing::level_filters::LevelFilter;
    use tracing::subscriber::Interest;
    use tracing_subscriber::{Layer, fmt};

    static TOGETHER: Barrier = Barrier::new(2);

    fn meet() {
        if !crate::is_isolated() {
            TOGETHER.wait();
        }
    }

    fn boom() {
        tracing::error!("boom");
    }

    fn work() {
        tracing::info!("harmless");
        if std::env::var_os("QUIET").is_none() {
            boom();
        }
    }

    #[capture_logs]
    fn a_runs_the_statement() {
        boom();
        whisper();
    }

    fn whisper() {
        tracing::debug!("secret");
    }

    #[capture_logs(level = "DEBUG")]
    fn filtered(logs: &LogCapture) {
        let _default = set_default(tracing_subscriber::fmt().finish().with(layer()));
        whisper();
        logs.assert_not_logged("secret");
    }

    #[capture_logs(level = "DEBUG", assert_no_logs)]
    fn filtered_beside_another_layer() {
        let ours = layer().with_filter(LevelFilter::INFO);
        let _default = set_default(registry().with(fmt::layer().with_test_writer()).with(ours));
        whisper();
    }

    #[capture_logs(level = "DEBUG", fail_on = "DEBUG")]
    fn beside_a_filtered_layer(logs: &LogCapture) {
        let other = fmt::layer().with_filter(LevelFilter::INFO);
        let _default = set_default(registry().with(layer()).with(other));
        whisper();
        logs.check(["secret"]);
    }

    fn with_both_filters() -> impl tracing::Subscriber {
        let printing = fmt::layer().with_filter(LevelFilter::INFO);
        let filter = tracing_subscriber::EnvFilter::new("error");
        registry().with(filter).with(printing).with(layer())
    }

    #[capture_logs(fail_on = "WARN")]
    fn has_both_filters() {
        with_default(with_both_filters(), || tracing::warn!("hidden"));
    }

    #[capture_runtime::capture_stdio]
    fn has_both_filters_globally() {
        tracing::subscriber::set_global_default(with_both_filters()).unwrap();
        let _strict = LogCapture::builder().fail_on(Level::Warn).start();
        tracing::warn!("hidden");
    }

    #[capture_logs]
    fn clears_between_two(logs: &LogCapture) {
        with_default(registry(), || ());
        boom();
        logs.clear();
        with_default(registry(), boom);
        logs.assert_not_logged(Level::Error);
    }

    #[capture_logs]
    fn clears_and_reuses_it(logs: &LogCapture) {
        let subscriber = tracing::Dispatch::new(registry());
        tracing::dispatcher::with_default(&subscriber, boom);
        logs.clear();
        tracing::dispatcher::with_default(&subscriber, boom);
        logs.assert_not_logged(Level::Error);
    }

    #[capture_logs(assert_no_logs)]
    fn not_filtered() {
        let _default = set_default(tracing_subscriber::fmt().finish().with(layer()));
        whisper();
    }

    #[capture_logs(fail_on = "ERROR")]
    fn strict() {
        let _default = set_default(tracing_subscriber::fmt().with_test_writer().finish());
        work();
    }

    #[capture_logs]
    fn by_variable() {
        with_default(registry(), work);
    }

    #[capture_logs(fail_on = "ERROR")]
    #[tokio::test(flavor = "multi_thread")]
    async fn in_a_future() {
        tokio::spawn(async { work() }.with_subscriber(registry()))
            .await
            .unwrap();
    }

    #[capture_logs]
    fn checks_afterwards(logs: &LogCapture) {
        with_default(registry(), work);
        logs.assert_not_logged(Level::Error);
    }

    #[capture_logs(fail_on = "ERROR")]
    #[capture_runtime::capture_stdio(should_exit(code = 0))]
    fn exits() {
        with_default(registry(), work);
        std::process::exit(0);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn allows_the_level(logs: &LogCapture) {
        logs.allow(Matcher::error().target(module_path!()));
        with_default(registry(), work);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn allows_the_text(logs: &LogCapture) {
        logs.allow("boom");
        with_default(registry(), work);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn repeats_a_statement(logs: &LogCapture) {
        boom();
        logs.assert_logged("boom");
        with_default(registry(), boom);
    }

    #[capture_logs]
    fn holds_a_span(logs: &LogCapture) {
        let _spans: Vec<_> = (0..8)
            .map(|_| tracing::info_span!("of another test"))
            .collect();
        meet();
        meet();
        logs.assert_empty();
    }

    #[capture_logs]
    fn names_a_foreign_span(logs: &LogCapture) {
        let _default = set_default(registry().with(layer()));
        let span = tracing::info_span!("mine");
        meet();
        std::thread::spawn(move || tracing::error!(parent: &span, "from a thread"))
            .join()
            .unwrap();
        meet();
        logs.check(["from a thread"]);
    }

    #[capture_logs(level = "TRACE")]
    fn is_verbose() {
        meet();
        assert!(tracing::event_enabled!(tracing::Level::DEBUG) && log::log_enabled!(Level::Debug));
        meet();
    }

    #[capture_logs(filter = "info,noise=off")]
    fn asks() {
        use tracing::Level as Tracing;
        let ask = || {
            let usual = [
                log::log_enabled!(Level::Info),
                tracing::enabled!(Tracing::INFO),
                tracing::event_enabled!(Tracing::INFO),
                tracing::span_enabled!(Tracing::INFO),
            ];
            let others = [
                log::log_enabled!(Level::Debug),
                log::log_enabled!(target: "noise", Level::Info),
                tracing::enabled!(Tracing::DEBUG),
                tracing::event_enabled!(Tracing::DEBUG),
                tracing::event_enabled!(target: "noise", Tracing::INFO),
                tracing::span_enabled!(Tracing::DEBUG),
            ];
            (usual, others)
        };
        meet();
        let answers = [ask(), crate::on_thread(ask)];
        meet();
        assert_eq!(answers, [([true; 4], [false; 6]); 2]);
    }

    /// Calls its function for each callsite that it is told of.
    struct OnCallsite<F>(F);

    impl<S: tracing::Subscriber, F: Fn(&tracing::Metadata<'_>) + 'static> Layer<S> for OnCallsite<F> {
        fn register_callsite(&self, metadata: &'static tracing::Metadata<'static>) -> Interest {
            self.0(metadata);
            Interest::always()
        }
    }

    #[capture_logs(isolate = false)]
    fn a_installs_ours() {
        // From now on a subscriber may have our layer.
        drop(registry().with(layer()));
    }

    fn assert_only_callsites_of_this_module() {
        let (sender, targets) = std::sync::mpsc::channel();
        let list = move |callsite: &tracing::Metadata<'_>| {
            sender.send(callsite.target().to_owned()).unwrap();
        };
        with_default(registry().with(OnCallsite(list)), boom);
        let mut targets = Vec::from_iter(targets.try_iter());
        targets.dedup();
        assert_eq!(targets, [module_path!()]);
    }

    #[test]
    fn lists_callsites() {
        assert_only_callsites_of_this_module();
    }

    #[capture_logs]
    fn lists_callsites_in_a_capture() {
        assert_only_callsites_of_this_module();
    }

    #[capture_logs(timeout = "1min")]
    fn logs_when_told(logs: &LogCapture) {
        let tell = |_: &tracing::Metadata<'_>| tracing::info!("told");
        let subscriber = registry().with(OnCallsite(tell)).with(layer());
        with_default(subscriber, boom);
        logs.assert_logged("boom");
    }

    #[capture_logs(fail_on = "WARN")]
    fn makes_one_under_another(logs: &LogCapture) {
        boom();
        logs.assert_logged("boom");
        let _outer = set_default(registry());
        // `tracing` goes through the statement of `boom` again, which does not run.
        let _inner = set_default(registry());
        tracing::warn!("taken");
    }
}
