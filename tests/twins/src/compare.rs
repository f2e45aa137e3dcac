//! Runs the four twins of one file of cases, each in a process of its own.

use crate::probe::NOTES;
use capture_tests::Fixture;
use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

/// Test names are below the twin's module.
#[derive(Debug, PartialEq)]
struct Outcome {
    ignored: Vec<String>,
    /// Such as `name ... ok`.
    verdicts: Vec<String>,
    /// By the line that calls `ran()`.
    runs: BTreeMap<usize, u64>,
    exit_code: Option<i32>,
}

pub fn twins(topic: &str) {
    // All at once, since serial_test often sleeps for a second before it sees that a lock is free.
    let [(_, (plain, output)), others @ ..] = std::thread::scope(|scope| {
        ["plain", "logs", "isolated", "stdio"]
            .map(|twin| scope.spawn(move || (twin, run(topic, twin))))
            .map(|thread| thread.join().unwrap())
    });
    assert_is_as_written(topic, &plain, &output);
    for (twin, (captured, output)) in others {
        let (ours, theirs) = (format!("{captured:#?}"), format!("{plain:#?}"));
        let differences = [only_in(&ours, &theirs), only_in(&theirs, &ours)];
        assert!(
            captured == plain,
            "{output}\ncases/{topic}.rs, as `{twin}` and plain: {differences:#?}"
        );
    }
}

/// Twins that are all broken in the same way would agree too.
fn assert_is_as_written(topic: &str, plain: &Outcome, output: &str) {
    for verdict in &plain.verdicts {
        let has_failed = verdict.ends_with("FAILED");
        assert_eq!(has_failed, verdict.contains("fails"), "{output}\n{verdict}");
    }
    let path = format!("{}/cases/{topic}.rs", env!("CARGO_MANIFEST_DIR"));
    let source = fs::read_to_string(path).unwrap();
    let calls = (1..)
        .zip(source.lines())
        .filter(|(_, line)| line.contains("ran()"));
    let calls: Vec<usize> = calls.map(|(number, _)| number).collect();
    assert!(!calls.is_empty());
    assert_eq!(
        Vec::from_iter(plain.runs.keys().copied()),
        calls,
        "{output}"
    );
}

fn only_in<'a>(text: &'a str, other: &str) -> Vec<&'a str> {
    let is_missing = |line: &&str| !other.lines().any(|found| found == *line);
    text.lines().filter(is_missing).map(str::trim).collect()
}

fn run(topic: &str, twin: &str) -> (Outcome, String) {
    let (module, notes) = (
        format!("cases::fixtures::{topic}::{twin}::"),
        tempfile::tempdir().unwrap(),
    );
    let tests = listed(&module, "--include-ignored");
    let running = Fixture::named(tests.iter().map(|name| format!("{module}{name}")))
        .arg("--test-threads=8")
        .env(NOTES, notes.path())
        .start();
    // A deadlock is to fail this test, not to hang it.
    running.wait_for("test result:");
    let run = running.finish();

    // What comes later may quote the harness of a forked process.
    let lines = run.stdout.lines().take_while(|line| *line != "failures:");
    let mut verdicts: Vec<String> = lines
        .filter_map(|line| line.strip_prefix("test ")?.strip_prefix(&module))
        .map(str::to_owned)
        .collect();
    verdicts.sort();
    assert_eq!(verdicts.len(), tests.len(), "{}", run.text());
    let runs = fs::read_dir(&notes).unwrap().filter_map(|note| {
        let path = note.unwrap().path();
        let line = path.file_name()?.to_str()?.parse().ok()?;
        Some((line, fs::metadata(path).unwrap().len()))
    });
    let outcome = Outcome {
        ignored: listed(&module, "--ignored"),
        verdicts,
        runs: runs.collect(),
        exit_code: run.status.code(),
    };
    (outcome, run.text())
}

fn listed(module: &str, selection: &str) -> Vec<String> {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let listing = command.args(["--list", "--exact", selection]).output();
    String::from_utf8(listing.unwrap().stdout)
        .unwrap()
        .lines()
        .filter_map(|line| line.strip_prefix(module)?.strip_suffix(": test"))
        .map(str::to_owned)
        .collect()
}
