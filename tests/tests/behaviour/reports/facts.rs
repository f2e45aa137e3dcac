//! What a report says of a test's surroundings at the moment when it failed.

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{failure_of, fixture};
use std::time::Duration;

/// Ends a fixture in the way that `ENDING` names.
fn end() -> Result<(), &'static str> {
    match std::env::var("ENDING").unwrap().as_str() {
        "panic" => panic!("the cause"),
        "error" => Err("the cause"),
        "exit" => std::process::exit(3),
        _ => loop {
            std::thread::park();
        },
    }
}

#[cfg(unix)]
#[test]
fn a_subprocess_that_has_ended_is_named_in_any_failure() {
    for ending in ["panic", "error", "exit", "time-out"] {
        let run = fixture!(loses_its_server)
            .env("ENDING", ending)
            .run()
            .fails();
        let run = run
            .has_once("note: the subprocess")
            .has_in_order(&["had exited with code 7", "── captured"]);
        if crate::HAS_LINEAGE {
            run.has("the subprocess \"sh\" had");
        }
    }
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[test]
fn each_such_subprocess_is_named_and_none_is_reaped() {
    fixture!(loses_two_servers)
        .run()
        .fails()
        .has_times("note: the subprocess", 2)
        .has("had ended by signal: 15 (SIGTERM)")
        .has("statuses: Some(7) None");
}

#[capture_logs]
#[capture_stdio]
fn a_log_check_says_that_its_text_is_output(logs: &LogCapture) {
    crate::actor()
        .args(["say", "", "INFO listening on 80\n"])
        .status()
        .unwrap();
    let note = "note: \"listening\" is on stderr; what is printed, or logged by a subprocess, is output \
        and no record\nhelp: check it with `io.assert_stderr_contains(..)`";
    assert!(failure_of(|| logs.assert_logged("listening")).contains(note));
    assert!(!failure_of(|| logs.assert_logged("stopping")).contains("is output"));

    log::info!("listening on 81");
    assert!(!failure_of(|| logs.assert_count("listening", 2)).contains("is output"));
    let wait = || logs.wait_for_count("listening", 2, std::time::Duration::ZERO);
    assert!(!failure_of(wait).contains("is output"));
}

#[test]
fn rust_log_is_named_where_the_application_may_read_it() {
    let note = "note: `RUST_LOG` is \"warn\", and the application may read that too";
    let run = |test: capture_tests::Fixture| test.env("RUST_LOG", "warn").run().fails();
    run(fixture!(fails_under_a_subscriber)).has_once(note);
    run(fixture!(misses_output)).has_once(note);
    run(fixture!(misses_output_without_the_variable)).lacks("RUST_LOG");
    run(fixture!(leaves_spans).env("ENDING", "panic")).lacks("RUST_LOG");
    fixture!(misses_output).run().fails().lacks("RUST_LOG");
}

#[test]
fn the_spans_that_were_open_at_the_failure_are_marked() {
    for (isolation, ending) in [("never", "panic"), ("always", "panic"), ("always", "exit")] {
        let test = fixture!(leaves_spans).env("CAPTURE_ISOLATE", isolation);
        let run = test.env("ENDING", ending).run().fails();
        run.has_in_order(&[
            "captured spans with no record",
            "  finished\n  held  (open)\n  of_a_task  (open)\n",
        ]);
    }
}

mod fixtures {
    use super::*;

    /// Starts a subprocess, and returns once it has ended, without reaping it.
    #[cfg(unix)]
    fn lose(script: &str) -> std::process::Child {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let server = std::process::Command::new("sh")
            .args(["-c", script])
            .spawn()
            .unwrap();
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
        waitid(WaitId::Pid(Pid::from_child(&server)), options).unwrap();
        server
    }

    #[cfg(unix)]
    #[capture_stdio(timeout = "3s")]
    #[expect(clippy::zombie_processes, reason = "the report is to name it")]
    fn loses_its_server() -> Result<(), &'static str> {
        lose("echo address in use; exit 7");
        end()
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_stdio]
    fn loses_two_servers(io: &StdioCapture) {
        struct WaitOnDrop([std::process::Child; 2]);
        impl Drop for WaitOnDrop {
            fn drop(&mut self) {
                let [one, other] = self.0.each_mut().map(|each| each.wait().unwrap().code());
                println!("statuses: {one:?} {other:?}");
            }
        }
        lose("exit 0").wait().unwrap();
        let _servers = WaitOnDrop([lose("exit 7"), lose("kill $$")]);
        io.expect_stdout("listening", Duration::ZERO);
    }

    #[capture_logs(subscriber = tracing_subscriber::registry())]
    fn fails_under_a_subscriber(logs: &LogCapture) {
        logs.assert_logged("listening");
    }

    #[capture_stdio]
    fn misses_output(io: &StdioCapture) {
        io.expect_stdout("listening", Duration::ZERO);
    }

    #[capture_stdio(env_remove = ["RUST_LOG"])]
    fn misses_output_without_the_variable(io: &StdioCapture) {
        io.assert_stdout_contains("listening");
    }

    #[capture_logs]
    #[tokio::test(flavor = "multi_thread")]
    async fn leaves_spans() -> Result<(), &'static str> {
        use tracing::{Instrument, info_span};
        drop(info_span!("finished"));
        let _held = info_span!("held");
        tokio::spawn(std::future::pending::<()>().instrument(info_span!("of_a_task")));
        end()
    }
}
