//! `CAPTURE_DIR`, `dir()` and `CAPTURE_LOG_FILE`.

use crate::reports::display::fixtures::HOSTILE;
use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, Runner, fixture};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::tempdir;

fn folder(root: &Path, test: &str) -> PathBuf {
    root.join("capture-tests/behaviour/reports").join(test)
}

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name))
        .unwrap_or_else(|error| panic!("{name} in {}: {error}", folder.display()))
}

fn of_display(name: &str) -> Fixture {
    Fixture::named([format!("reports::display::fixtures::{name}")])
}

#[test]
fn a_failure_leaves_four_files_and_a_passing_rerun_removes_only_one() {
    for runner in Runner::BOTH {
        let root = tempdir().unwrap();
        let (folder, fixture) = (
            folder(root.path(), "display/fixtures/both"),
            of_display("both")
                .under(runner)
                .env("CAPTURE_DIR", root.path()),
        );
        for (ending, causes) in [
            ("panic", ["display.rs:", "the cause"]),
            ("error", ["Error: ", "the cause"]),
            ("abort", ["crashed", "aborted"]),
            ("policy", ["fail_on", "offender"]),
        ] {
            fixture.clone().env("ENDING", ending).run().fails();
            assert!(
                causes
                    .iter()
                    .all(|cause| read(&folder, "failure.txt").contains(cause)),
                "{}",
                read(&folder, "failure.txt")
            );
            assert_eq!(
                read(&folder, "log.txt")
                    .matches("INFO app: cleared record")
                    .count(),
                1
            );
            assert_eq!(read(&folder, "stdout.txt"), "taken out\n");
            assert!(read(&folder, "stderr.txt").starts_with("taken err\n"));
        }
        fs::write(folder.join("notes.txt"), "mine").unwrap();
        fixture.run().passes();
        assert_eq!(
            (
                folder.join("failure.txt").exists(),
                read(&folder, "notes.txt")
            ),
            (false, "mine".to_owned())
        );
    }
}

#[test]
fn in_process_the_failure_has_its_place_and_survives_a_crash() {
    let root = tempdir().unwrap();
    let folder = folder(root.path(), "display/fixtures/logs");
    let fixture = of_display("logs")
        .env("CAPTURE_DIR", root.path())
        .env("CAPTURE_ISOLATE", "never");
    fixture.clone().env("ENDING", "panic").run().fails();
    assert!(
        read(&folder, "failure.txt").contains("display.rs:")
            && read(&folder, "log.txt").contains("cleared record")
    );
    assert!(!fixture.env("ENDING", "abort").run().succeeded);
    assert!(read(&folder, "failure.txt").contains("did not finish"));
}

#[test]
fn each_rstest_case_has_its_own_folder() {
    let root = tempdir().unwrap();
    Fixture::named((1..=2).map(|case| format!("reports::display::fixtures::blocks::case_{case}")))
        .env("CAPTURE_DIR", root.path())
        .run()
        .counts(2, 0);
    for case in 1..=2 {
        let log = read(
            &folder(root.path(), &format!("display/fixtures/blocks/case_{case}")),
            "log.txt",
        );
        assert_eq!(
            (
                log.lines().count(),
                log.matches(&format!("from case {case}")).count()
            ),
            (100, 100)
        );
    }
}

#[test]
fn stream_files_are_exact_and_the_log_file_is_harmless() {
    let root = tempdir().unwrap();
    of_display("hostile")
        .env("CAPTURE_DIR", root.path())
        .run()
        .fails();
    let folder = folder(root.path(), "display/fixtures/hostile");
    assert_eq!(
        [read(&folder, "stdout.txt"), read(&folder, "stderr.txt")],
        [HOSTILE; 2]
    );
    assert!(!read(&folder, "log.txt").contains('\x1b'));
}

#[test]
fn a_relative_folder_stays_put_when_the_test_changes_directory() {
    let root = tempdir().unwrap();
    let relative = fixture!(moves_in_process, moves_isolated)
        .env("CAPTURE_DIR", " out ")
        .env("CAPTURE_LOG_FILE", "all.log");
    relative
        .in_directory(root.path())
        .in_order()
        .run()
        .counts(2, 0);
    for test in ["moves_in_process", "moves_isolated"] {
        let folder = folder(&root.path().join("out"), &format!("files/fixtures/{test}"));
        assert_eq!(
            (
                read(&folder, "own.txt"),
                read(&folder, "log.txt").lines().count()
            ),
            ("written".to_owned(), 1)
        );
    }
    assert_eq!(read(root.path(), "all.log").lines().count(), 2);
}

#[test]
fn without_the_variable_the_folder_is_temporary_even_after_a_crash() {
    let run = fixture!(names_its_folder_and_aborts).run().fails();
    let path = run
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("  | folder "))
        .unwrap();
    assert!(
        path.contains("capture-") && !Path::new(path).exists(),
        "{path}"
    );
}

#[test]
fn a_guard_has_the_folder_of_its_test() {
    let root = tempdir().unwrap();
    fixture!(guard)
        .env("CAPTURE_DIR", root.path())
        .env("CARGO_PKG_NAME", "capture-tests")
        .run()
        .passes();
    assert_eq!(
        read(&folder(root.path(), "files/fixtures/guard"), "own.txt"),
        "written"
    );
}

#[cfg(unix)]
#[test]
fn a_temporary_folder_that_cannot_be_made_is_named() {
    fixture!(guard)
        .env("TMPDIR", "/no/such/folder")
        .run()
        .fails()
        .has("cannot create `/no/such/folder/capture-");
}

#[cfg(target_os = "linux")]
#[test]
fn a_value_that_is_not_utf_8_is_refused_where_it_cannot_work() {
    let (root, odd) = (
        tempdir().unwrap(),
        <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"\xff"),
    );
    fixture!(moves_isolated)
        .env("CAPTURE_DIR", root.path().join(odd))
        .run()
        .fails()
        .has("is not UTF-8, so an isolated test cannot");
    fixture!(guard)
        .env("CAPTURE_DISPLAY", odd)
        .run()
        .fails()
        .has("bad `CAPTURE_DISPLAY`: it is not UTF-8");
}

#[test]
fn an_unwritable_path_fails_and_is_named() {
    let root = tempdir().unwrap();
    fs::write(root.path().join("a-file"), "").unwrap();
    for variable in ["CAPTURE_DIR", "CAPTURE_LOG_FILE"] {
        for runner in Runner::BOTH {
            of_display("logs")
                .under(runner)
                .env(variable, root.path().join("a-file").join("below"))
                .run()
                .fails()
                .has_in_order(&["cannot write", "a-file", variable]);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_write_that_fails_later_fails_the_test() {
    of_display("logs")
        .env("CAPTURE_LOG_FILE", "/dev/full")
        .run()
        .fails()
        .has("cannot write `/dev/full`: No space left");
}

#[test]
fn sixteen_processes_append_every_record_once_in_whole_lines() {
    let root = tempdir().unwrap();
    let writer = fixture!(writes_many)
        .env("CAPTURE_LOG_FILE", root.path().join("all.log"))
        .env("CAPTURE_FORMAT", "{level} {message}");
    let writer = |number: usize| {
        writer
            .clone()
            .under(Runner::BOTH[number % 2])
            .env("CAPTURE_ISOLATE", ["never", "always"][number / 8])
            .env("WRITER", number.to_string())
    };
    (0..16)
        .map(|number| writer(number).start())
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|running| drop(running.finish().passes()));

    let mut found: Vec<String> = read(root.path(), "all.log")
        .lines()
        .map(str::to_owned)
        .collect();
    let mut wanted: Vec<String> = (0..16)
        .flat_map(|writer| {
            (0..200).map(move |step| format!("DEBUG {writer} {step} {}", "x".repeat(step * 30)))
        })
        .collect();
    found.sort();
    wanted.sort();
    assert!(found == wanted, "{} lines", found.len());
}

#[test]
fn the_log_file_has_its_own_filter_and_takes_unowned_records() {
    let root = tempdir().unwrap();
    let tests = Fixture::named(
        ["mixed", "no_attribute"].map(|name| format!("reports::display::fixtures::{name}")),
    )
    .env("CAPTURE_ISOLATE", "never");
    tests
        .env("CAPTURE_LOG_FILE", root.path().join("new/all.log"))
        .env("CAPTURE_LOG_FILE_FILTER", "info,hyper=off")
        .in_order()
        .run()
        .counts(2, 0);
    let log = read(root.path(), "new/all.log");
    let [owned, unowned] = log.lines().collect::<Vec<_>>()[..] else {
        panic!("{log}")
    };
    assert!(
        owned.contains("Z [reports::display::fixtures::mixed] ")
            && owned.contains("INFO app: usual"),
        "{owned}"
    );
    assert!(
        unowned.contains("[reports::display::fixtures::no_attribute]")
            && unowned.contains("plain record"),
        "{unowned}"
    );
}

mod fixtures {
    use super::*;

    fn move_and_write(logs: &LogCapture) {
        std::env::set_current_dir(logs.dir()).unwrap();
        log::info!("moved");
        fs::write(logs.dir().join("own.txt"), "written").unwrap();
    }

    #[test]
    fn guard() {
        let logs = LogCapture::builder().start();
        fs::write(logs.dir().join("own.txt"), "written").unwrap();
    }

    #[capture_logs(isolate = false)]
    fn moves_in_process(logs: &LogCapture) {
        move_and_write(logs);
    }

    #[capture_logs]
    #[capture_stdio]
    fn moves_isolated(logs: &LogCapture, io: &StdioCapture) {
        move_and_write(logs);
        assert_eq!(logs.dir(), io.dir());
    }

    #[capture_stdio]
    fn names_its_folder_and_aborts(io: &StdioCapture) {
        fs::write(io.dir().join("own.txt"), "written").unwrap();
        println!("folder {}", io.dir().display());
        std::process::abort();
    }

    #[capture_logs(assert_no_logs)]
    fn writes_many() {
        let writer = std::env::var("WRITER").unwrap();
        (0..200).for_each(|step| log::debug!("{writer} {step} {}", "x".repeat(step * 30)));
    }
}
