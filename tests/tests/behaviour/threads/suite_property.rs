//! Random small suites, run in parallel. Whenever a body logs what its rule forbids, the run fails.

#![cfg(all(target_os = "linux", not(capture_portable)))]

use crate::threads::second_runs::places::run_on;
use capture_runtime::{Level, LogCapture, capture_logs};
use capture_tests::Fixture;
use fastrand::Rng;
use tracing_subscriber::layer::SubscriberExt;

/// Each with the least severe level that fails it.
const TESTS: [(&str, Option<Level>); 7] = [
    ("no_logs", Some(Level::Info)),
    ("fail_on", Some(Level::Error)),
    ("not_logged", Some(Level::Error)),
    ("empty", Some(Level::Info)),
    ("captured", None),
    ("plain", None),
    ("plain_too", None),
];
const PRIVATE: [&str; 6] = ["own", "thread", "pool", "slack", "subscriber", "layer"];
const SHARED: [&str; 3] = ["rayon", "runtime", "worker"];

#[test]
fn a_run_fails_whenever_a_test_breaks_its_rule() {
    let mut failing_suites = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let tests = rng.choose_multiple(TESTS, 4);
        // At most one, so that no other failure can stand in for a missed one.
        let culprit = rng
            .choice(&tests)
            .filter(|(_, limit)| limit.is_some())
            .map(|test| test.0);
        let places = if seed % 3 == 0 {
            PRIVATE.to_vec()
        } else {
            [&PRIVATE[..], &SHARED, &SHARED].concat()
        };

        let names: Vec<&str> = tests.iter().map(|(name, _)| *name).collect();
        let mut suite = Fixture::new(module_path!(), &names)
            .arg(&format!("--test-threads={}", rng.usize(1..=4)));
        let mut scripts = Vec::new();
        for (name, limit) in &tests {
            let harmless: Vec<Level> = [Level::Error, Level::Info, Level::Debug]
                .into_iter()
                .filter(|level| limit.is_none_or(|limit| *level > limit))
                .collect();
            let mut levels: Vec<Level> = (0..rng.usize(1..4))
                .map(|_| *rng.choice(&harmless).unwrap())
                .collect();
            if culprit == Some(name) {
                levels.insert(rng.usize(..=levels.len()), limit.unwrap());
            }
            let steps: Vec<String> = levels
                .iter()
                .map(|level| format!("{}:{level}", rng.choice(&places).unwrap()))
                .collect();
            suite = suite.env(&format!("SCRIPT_{name}"), steps.join(" "));
            scripts.push((name, steps));
        }

        let run = suite.run();
        let context = format!("seed {seed}: {scripts:?}\n{}", run.text());
        if let Some(culprit) = culprit {
            let name = format!("threads::suite_property::fixtures::{culprit}");
            let is_reported = [format!("---- {name} stdout"), format!("output of {name}\n")]
                .iter()
                .any(|title| run.text().contains(title));
            assert!(!run.succeeded && is_reported, "{context}");
            failing_suites += 1;
        } else if seed % 3 == 0 {
            // The test that starts a shared pool gets the records of others while it runs.
            assert!(run.succeeded, "{context}");
        }
    }
    assert!(
        (20..50).contains(&failing_suites),
        "the suites are lopsided: {failing_suites}"
    );
}

mod fixtures {
    use super::*;

    fn emit(level: Level) {
        match level {
            Level::Error => tracing::error!("event"),
            Level::Info => tracing::info!("event"),
            _ => tracing::debug!("event"),
        }
    }

    fn follow_script(test: &str) {
        for step in std::env::var(format!("SCRIPT_{test}")).unwrap().split(' ') {
            let (place, level) = step.split_once(':').unwrap();
            let (level, registry) = (level.parse().unwrap(), tracing_subscriber::registry);
            match place {
                "subscriber" => tracing::subscriber::with_default(registry(), || emit(level)),
                "layer" => tracing::subscriber::with_default(
                    registry().with(capture_runtime::layer()),
                    || emit(level),
                ),
                _ => run_on(place, move || log::log!(level, "record")),
            }
        }
    }

    #[capture_logs(assert_no_logs)]
    fn no_logs() {
        follow_script("no_logs");
    }

    #[capture_logs(fail_on = "ERROR")]
    fn fail_on() {
        follow_script("fail_on");
    }

    #[capture_logs]
    fn not_logged(logs: &LogCapture) {
        follow_script("not_logged");
        logs.assert_not_logged(Level::Error);
    }

    #[capture_logs]
    fn empty(logs: &LogCapture) {
        follow_script("empty");
        logs.assert_empty();
    }

    #[capture_logs(level = "DEBUG")]
    fn captured() {
        follow_script("captured");
    }

    #[test]
    fn plain() {
        follow_script("plain");
    }

    #[test]
    fn plain_too() {
        follow_script("plain_too");
    }
}
