//! A body runs once, unless there is evidence against its pass.

#![cfg(all(target_os = "linux", not(capture_portable)))]

use capture_runtime::{LogCapture, capture_logs};
use capture_tests::{Fixture, PATIENCE, Run, fixture};

/// The run, and the name of a test for each time that its body began.
fn counted(suite: Fixture) -> (Run, Vec<String>) {
    let tally = tempfile::NamedTempFile::new().unwrap();
    let run = suite.env("TALLY", tally.path()).run().counts(2, 0);
    let names = std::fs::read_to_string(tally).unwrap();
    let mut names: Vec<String> = names.lines().map(str::to_owned).collect();
    names.sort();
    (run, names)
}

fn beside_a_strict_test(expects: &str) -> (Run, Vec<String>) {
    counted(
        fixture!(serves, strict)
            .arg("--test-threads=2")
            .env("EXPECTS", expects),
    )
}

#[test]
fn a_server_that_is_left_running_causes_no_second_run() {
    for expects in [
        "wait_for",
        "wait_for after the neighbour",
        "allow",
        "a flood",
    ] {
        let (run, names) = beside_a_strict_test(expects);
        assert_eq!(names, ["serves", "strict"], "{expects}");
        run.lacks("ran again").lacks("warning");
    }
}

#[test]
fn a_server_that_is_left_running_causes_no_warning_where_no_second_run_can_be() {
    let suite = fixture!(serves, strict).arg("--test-threads=2");
    let (run, _) = counted(
        suite
            .env("EXPECTS", "wait_for")
            .env("CAPTURE_ISOLATE", "never"),
    );
    run.lacks("warning");
}

#[test]
fn a_servers_unexpected_error_causes_a_second_run() {
    let (run, names) = beside_a_strict_test("nothing");
    assert_eq!(names, ["serves", "strict", "strict"]);
    run.has_once("1 test ran again").lacks("subscriber");
}

#[test]
fn the_harness_keeps_its_log_file() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let suite = fixture!(serves, strict).arg("--test-threads=2");
    counted(
        suite
            .env("EXPECTS", "nothing")
            .arg(&format!("--logfile={}", log.path().display())),
    );
    let log = std::fs::read_to_string(log).unwrap();
    assert_eq!(
        log.lines().filter(|line| line.starts_with("ok ")).count(),
        2,
        "{log}"
    );
}

#[test]
fn a_subscriber_that_is_never_installed_counts_and_no_call_is_blamed() {
    let (run, names) = counted(fixture!(a_runs_a_statement, tries_init).in_order());
    assert_eq!(names, ["tries_init", "tries_init"]);
    run.has_in_order(&["ran again", "even if it is never installed; delete it"])
        .lacks("try_init")
        .lacks(" more\n");
}

#[test]
fn a_second_run_shows_its_warnings_but_no_live_line() {
    let run = fixture!(a_runs_a_statement, logs_live).in_order().run();
    run.counts(2, 0)
        .has("1 test ran again")
        .has_once("[threads::no_second_run::fixtures::logs_live]")
        .has_times(
            "warning: in test `threads::no_second_run::fixtures::logs_live`",
            2,
        );
}

#[test]
fn the_note_names_only_a_few_tests() {
    let cases = (1..=7)
        .map(|case| format!("threads::no_second_run::fixtures::makes_a_subscriber::case_{case}"));
    let first = "threads::no_second_run::fixtures::a_runs_a_statement".to_owned();
    let run = Fixture::named(cases.chain([first])).in_order().run();
    run.counts(8, 0)
        .has_in_order(&["7 tests ran again", "case_1`", "case_5` and 2 more\n"])
        .lacks("case_6`");
}

mod fixtures {
    use super::*;
    use std::io::Write;
    use std::sync::{Barrier, mpsc};

    fn count(name: &str) {
        let tally = std::fs::File::options()
            .append(true)
            .open(std::env::var("TALLY").unwrap());
        tally
            .unwrap()
            .write_all(format!("{name}\n").as_bytes())
            .unwrap();
    }

    fn meet() {
        static BOTH: Barrier = Barrier::new(2);
        if !crate::is_isolated() {
            BOTH.wait();
        }
    }

    fn start_server(errors: usize) {
        let (started, wait) = mpsc::channel();
        std::thread::spawn(move || {
            log::info!("listening");
            (0..errors).for_each(|_| log::error!("refused"));
            started.send(()).unwrap();
            loop {
                std::thread::park();
            }
        });
        wait.recv().unwrap();
    }

    #[capture_logs]
    fn serves(logs: &LogCapture) {
        count("serves");
        let expects = std::env::var("EXPECTS").unwrap();
        if expects == "allow" {
            logs.allow("refused");
        }
        meet();
        start_server(if expects == "a flood" { 1_000 } else { 1 });
        logs.wait_for("listening", PATIENCE);
        if expects == "wait_for" || expects == "a flood" {
            logs.wait_for("refused", PATIENCE);
        }
        meet();
        if expects == "wait_for after the neighbour" {
            ENDED.wait();
            logs.wait_for("refused", PATIENCE);
        }
    }

    /// Set when the thread of `strict` ends, which is after its capture has.
    static ENDED: std::sync::OnceLock<()> = std::sync::OnceLock::new();

    #[capture_logs(fail_on = "ERROR")]
    fn strict() {
        struct SetsEnded;
        impl Drop for SetsEnded {
            fn drop(&mut self) {
                ENDED.set(()).unwrap();
            }
        }
        thread_local!(static AT_END: SetsEnded = const { SetsEnded });
        AT_END.with(|_| count("strict"));
        meet();
        meet();
    }

    #[capture_logs]
    fn a_runs_a_statement() {
        tracing::error!("rare");
    }

    #[capture_logs(fail_on = "ERROR")]
    fn tries_init() {
        count("tries_init");
        let _ = tracing_subscriber::fmt().try_init();
    }

    #[capture_logs(fail_on = "ERROR")]
    #[rstest::rstest]
    #[case(1)]
    #[case(2)]
    #[case(3)]
    #[case(4)]
    #[case(5)]
    #[case(6)]
    #[case(7)]
    fn makes_a_subscriber(#[case] _case: u32) {
        let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry());
    }

    #[capture_logs(fail_on = "ERROR", display = Live)]
    fn logs_live(logs: &LogCapture) {
        drop(tracing::Dispatch::new(tracing_subscriber::registry()));
        log::info!(port = "80"; "listening");
        // A number where the field is a string gets a warning.
        logs.assert_not_logged(capture_runtime::Matcher::info().field("port", 80));
    }
}
