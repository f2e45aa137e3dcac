//! `target`, `level`, `filter`, `assert_no_logs`, and changing them while a test runs.

use crate::on_thread;
use capture_runtime::{Level, LogCapture, capture_logs};
use capture_tests::fixture;

#[capture_logs(target = "foo", level = "INFO", display = Failure, assert_no_logs)]
fn the_headline_passes_on_a_quiet_body() {
    log::error!(target: "foobar", "another crate");
    tracing::error!(target: "foobar", "another crate");
    log::debug!(target: "foo", "too verbose");
    tracing::debug!(target: "foo::bar", "too verbose");
}

#[test]
fn the_headline_fails_listing_the_records_of_every_thread() {
    fixture!(noisy)
        .run()
        .fails()
        .has_in_order(&[
            "`assert_no_logs` is set, but the test logged 2 records",
            "selection.rs:",
            "captured log",
        ])
        .has_once("INFO foo::bar: from the test's thread")
        .has_once("WARN foo::bar: from another thread")
        .lacks("another crate");
}

#[capture_logs(target = ["my-crate", "db::pool"], level = warning)]
fn targets_follow_the_module_rule(logs: &LogCapture) {
    for target in [
        "my_crate",
        "my-crate",
        "my_crate::a",
        "db::pool::b",
        "my_crates",
        "db",
        "db::pools",
    ] {
        log::warn!(target: target, "{target}");
        log::info!(target: target, "too verbose");
    }
    assert_eq!(
        logs.messages(),
        ["my_crate", "my-crate", "my_crate::a", "db::pool::b"]
    );
}

#[capture_logs(filter = "info,hyper=off,db=trace,db::pool=warn")]
fn the_longest_directive_wins(logs: &LogCapture) {
    log::info!(target: "app", "a");
    log::debug!(target: "app", "no");
    tracing::error!(target: "hyper::client", "no");
    tracing::trace!(target: "db::query", "b");
    log::info!(target: "db::pool", "no");
    assert_eq!(logs.messages(), ["a", "b"]);
}

#[capture_logs(assert_no_logs = false, isolate = false)]
fn flags_take_false(logs: &LogCapture) {
    log::info!("tolerated");
    assert_eq!(logs.len(), 1);
    assert!(!crate::is_isolated());
}

#[capture_logs(target = "app")]
fn levels_change_for_this_capture_and_keep_to_its_target(logs: &LogCapture) {
    logs.set_level(Level::Debug);
    on_thread(|| tracing::debug!(target: "app", "a"));
    log::debug!(target: "other", "no");
    logs.set_target_level("app::db", Level::Error);
    log::warn!(target: "app::db", "no");
    {
        let _verbose = logs.at_level(Level::Trace);
        log::trace!(target: "app", "b");
        let _paused = logs.pause();
        log::error!(target: "app", "no");
    }
    log::trace!(target: "app", "no");
    log::debug!(target: "app", "c");
    assert_eq!(logs.messages(), ["a", "b", "c"]);
}

#[capture_logs(target = "wanted")]
fn a_record_that_no_capture_wants_is_not_formatted(logs: &LogCapture) {
    struct Expensive;
    impl std::fmt::Display for Expensive {
        fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            panic!("formatted")
        }
    }
    log::info!("{Expensive}");
    log::trace!(target: "wanted", "{Expensive}");
    tracing::info!(field = %Expensive, "{Expensive}");
    tracing::trace_span!(target: "wanted", "span", field = %Expensive).in_scope(|| ());
    assert!(
        !tracing::enabled!(target: "wanted", tracing::Level::DEBUG)
            && !log::log_enabled!(Level::Info)
    );
    assert!(
        tracing::enabled!(target: "wanted", tracing::Level::INFO)
            && log::log_enabled!(target: "wanted", Level::Info)
    );
    logs.assert_empty();
}

#[test]
fn lowering_the_max_level_fails_the_test() {
    fixture!(lowers_max_level)
        .run()
        .fails()
        .has("other code lowered `log::max_level` to ERROR");
}

#[capture_logs(isolate, level = "WARN")]
fn the_max_level_follows_the_most_verbose_capture() {
    assert_eq!(log::max_level(), Level::Warn);
    let verbose = LogCapture::builder().level(Level::Trace).start();
    assert_eq!(log::max_level(), Level::Trace);
    drop(verbose);
    assert_eq!(log::max_level(), Level::Warn);
}

mod fixtures {
    use super::*;

    #[capture_logs(target = "foo", level = "INFO", display = Failure, assert_no_logs)]
    fn noisy() {
        log::info!(target: "foo::bar", "from the test's thread");
        on_thread(|| tracing::warn!(target: "foo::bar", "from another thread"));
        log::info!(target: "foobar", "another crate");
    }

    #[capture_logs(assert_no_logs)]
    fn lowers_max_level() {
        log::set_max_level(log::LevelFilter::Error);
        log::warn!("lost");
        // This sets the level again, and must not hide what happened.
        drop(LogCapture::builder().start());
    }
}
