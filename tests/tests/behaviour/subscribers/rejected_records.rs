//! A record that the capture has and the application's subscriber has rejected.

use capture_runtime::{
    LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio, set_subscriber,
};
use capture_tests::{Fixture, PATIENCE, fixture};
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, fmt, registry, reload};

const WARNING: &str = "a check passed only on what the subscriber rejected";
const MARK: &str = "(rejected by the subscriber)";

/// The test, for both logging crates and for each place of the filter.
fn variants(test: &Fixture) -> impl Iterator<Item = Fixture> {
    let variant = |facade, filter| test.clone().env("FACADE", facade).env("FILTER", filter);
    let of_facade = move |facade| ["global", "only layer"].map(|filter| variant(facade, filter));
    ["log", "tracing"].into_iter().flat_map(of_facade)
}

#[test]
fn a_check_that_passes_only_on_it_gets_one_warning() {
    for test in variants(&fixture!(checks)) {
        for check in ["logged", "count", "all", "wait", "contains", "sequence"] {
            let run = test.clone().env("CHECK", check).run().passes();
            run.has_once("warning:").has_in_order(&[
                WARNING,
                "WARN audit: paid",
                "help: have the subscriber's filter",
            ]);
        }
    }
}

#[test]
fn neither_a_verbose_match_nor_an_earlier_warning_silences_it() {
    for test in variants(&fixture!(checks)) {
        let run = test.env("CHECK", "two records").run().passes();
        run.has_in_order(&[WARNING, "audit: paid", WARNING, "INFO audit: sent"]);
    }
}

#[test]
fn other_checks_and_allow_get_no_warning() {
    for test in variants(&fixture!(checks)) {
        for check in ["taken", "taken too", "verbose", "allow"] {
            test.clone()
                .env("CHECK", check)
                .run()
                .passes()
                .lacks("warning:");
        }
    }
}

#[test]
fn a_record_that_one_of_two_layers_takes_is_not_rejected() {
    for test in variants(&fixture!(checks)) {
        let test = test.env("FILTER", "one of two").env("CHECK", "logged");
        test.run().passes().lacks("warning:");
    }
}

#[test]
fn a_reload_decides_for_the_later_records() {
    for test in variants(&fixture!(reloads)) {
        test.run()
            .fails()
            .has_once(MARK)
            .has_in_order(&["── captured log", "paid", MARK, "paid"]);
    }
}

#[test]
fn a_failed_check_of_stdout_says_which_records_were_rejected() {
    let note =
        "note: the subscriber rejected 1 record of INFO or worse, which production would not write";
    for test in variants(&fixture!(checks)) {
        let test = test.env("CHECK", "stdout");
        test.run().fails().has_times(MARK, 2).has_in_order(&[
            note,
            "── captured log",
            "audit: paid",
            MARK,
        ]);
        test.clone()
            .env("CAPTURE_FORMAT", "{message}")
            .run()
            .has(&format!("paid {MARK}"));
        test.env("CAPTURE_DISPLAY", "never")
            .run()
            .has_in_order(&[note, ":\n     WARN audit: paid"]);
    }
}

#[capture_logs(subscriber, level = "DEBUG")]
#[capture_stdio]
mod fixtures {
    use super::*;

    fn variable(name: &str) -> String {
        std::env::var(name).unwrap()
    }

    macro_rules! log {
        ($level:ident, $target:literal, $message:literal) => {
            match &*variable("FACADE") {
                "log" => log::$level!(target: $target, $message),
                _ => tracing::$level!(target: $target, $message),
            }
        };
    }

    /// Sets a subscriber that rejects the target `audit`, and returns a way to end that.
    fn set_up() -> impl Fn() {
        let (filter, handle) = reload::Layer::new(EnvFilter::new("info,audit=off"));
        match &*variable("FILTER") {
            "global" => set_subscriber(registry().with(filter).with(fmt::layer())),
            "only layer" => set_subscriber(registry().with(fmt::layer().with_filter(filter))),
            _ => set_subscriber(
                registry()
                    .with(fmt::layer().with_filter(filter))
                    .with(fmt::layer()),
            ),
        }
        move || handle.reload("info").unwrap()
    }

    #[test]
    fn checks(logs: &LogCapture, io: &StdioCapture) {
        let _ = set_up();
        log!(warn, "audit", "paid");
        log!(warn, "shop", "slow");
        log!(debug, "shop", "detail");
        match &*variable("CHECK") {
            "logged" => drop(logs.assert_logged("paid")),
            "count" => logs.assert_count("paid", 1),
            "all" => logs.assert_all("paid", Matcher::warn()),
            "wait" => drop(logs.wait_for("paid", PATIENCE)),
            "contains" => assert!(logs.contains("paid") && logs.contains("pai")),
            "sequence" => logs.check_present(["paid", "slow"]),
            "two records" => {
                log!(debug, "audit", "sent");
                log!(info, "audit", "sent");
                assert!(logs.contains("paid") && logs.contains("sent"));
            }
            "taken" => drop(logs.assert_logged("slow")),
            "taken too" => drop(logs.assert_logged(Matcher::warn())),
            "verbose" => drop(logs.assert_logged("detail")),
            "allow" => logs.allow("paid"),
            _ => drop(io.assert_stdout_contains("refunded")),
        }
    }

    #[test]
    fn reloads() {
        let take_all = set_up();
        for _ in 0..2 {
            log!(warn, "audit", "paid");
            take_all();
        }
        panic!("to see the report");
    }
}
