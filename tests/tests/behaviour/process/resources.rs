//! A test that lacks a temporary folder or descriptors, or that closes ours.

#![allow(unsafe_code)]

use capture_tests::fixture;

/// The parent can then make neither the memory that carries records, nor the test's folder.
#[test]
fn with_no_temporary_folder_all_records_arrive_and_dir_says_why_it_fails() {
    let root = tempfile::tempdir().unwrap();
    let missing = root.path().join("missing");
    let run = fixture!(logs_and_wants_a_folder)
        .env("TMPDIR", &missing)
        .env("TMP", &missing)
        .run()
        .fails()
        .has(&format!("cannot create `{}", missing.display()));
    // Only Linux can give the test its stdin without a file.
    if !crate::HAS_LINEAGE {
        run.has("cannot capture the standard streams");
        return;
    }
    let records = Vec::from_iter((1..=100).map(|row| format!("row {row:03}")));
    run.has_in_order(&Vec::from_iter(records.iter().map(String::as_str)));
}

/// Each limit makes another call the first to fail, in the parent or in the child.
#[cfg(unix)]
#[test]
fn a_lack_of_descriptors_names_both_ways_out() {
    let limited = |fixture: &capture_tests::Fixture, limit: u32| {
        let script = format!("ulimit -n {limit}; exec \"$@\"");
        fixture.clone().through(&["sh", "-c", &script, "sh"]).run()
    };
    let in_place = fixture!(greets).alone().env("CAPTURE_ISOLATE", "never");
    for fixture in [fixture!(greets), in_place] {
        let runs = (5..64).map(|limit| limited(&fixture, limit));
        let failed = Vec::from_iter(runs.take_while(|run| !run.succeeded));
        assert!(!failed.is_empty());
        for run in failed {
            run.fails()
                .has_in_order(&["Too many open files", "`ulimit -n", "--test-threads"]);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_test_that_closes_our_descriptor_is_told_so() {
    fixture!(closes_descriptors)
        .run()
        .fails()
        .has("the test closed our descriptor")
        .has("| before")
        .lacks("exit(");
    fixture!(closes_descriptors_and_exits).run().passes();
}

mod fixtures {
    #[cfg(unix)]
    use capture_runtime::{StdioCapture, capture_stdio};

    #[cfg(unix)]
    fn close_all() {
        for descriptor in 3..256 {
            // SAFETY: there is none; this is the mistake under test.
            unsafe { libc::close(descriptor) };
        }
    }

    #[cfg(unix)]
    #[capture_stdio]
    fn closes_descriptors() {
        println!("before");
        close_all();
        // These take the numbers that were ours.
        std::mem::forget([tempfile::tempfile(), tempfile::tempfile()]);
    }

    #[cfg(unix)]
    #[capture_stdio(should_exit(code = 0))]
    fn closes_descriptors_and_exits() {
        close_all();
        std::process::exit(0);
    }

    #[cfg(unix)]
    #[capture_stdio]
    fn greets(io: &StdioCapture) {
        println!("hello");
        io.assert_stdout("hello\n");
    }

    /// It logs more records than are sent before the child asks for shared memory.
    #[capture_runtime::capture_logs(isolate)]
    fn logs_and_wants_a_folder(logs: &capture_runtime::LogCapture) {
        (1..=100).for_each(|row| log::info!("row {row:03}"));
        drop(logs.dir());
    }
}
