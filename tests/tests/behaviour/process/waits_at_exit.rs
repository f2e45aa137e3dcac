//! An expected exit ends no wait in silence, and excuses no failure that it comes from.

// On Windows, an exit kills the other threads before we learn of it.
#![cfg(unix)]

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{PATIENCE, fixture};
use std::process::exit;
use std::sync::{Arc, mpsc};
use std::task::{Context, Wake, Waker};
use std::thread;

const AT_EXIT: &str = "error: the program called `exit` while the test was waiting for";

fn delete() {
    tracing::info_span!("purge").in_scope(|| log::info!("deleted"));
    println!("Deleted");
    eprint!("Bye");
    exit(0)
}

/// Runs `delete` on another thread, and returns once its `exit` is being held up. That shows in
/// which thread wakes a wait.
fn delete_first(io: &StdioCapture) -> thread::JoinHandle<()> {
    struct OnExit(mpsc::Sender<()>);
    impl Wake for OnExit {
        fn wake(self: Arc<Self>) {
            if thread::current().name() == Some("capture-exit") {
                let _ = self.0.send(());
            }
        }
    }
    let (sender, has_exited) = mpsc::channel();
    let waker = Waker::from(Arc::new(OnExit(sender)));
    let mut wait = Box::pin(io.expect_stderr_async("B", PATIENCE));
    assert!(
        wait.as_mut()
            .poll(&mut Context::from_waker(&waker))
            .is_pending()
    );
    let tool = thread::spawn(delete);
    has_exited.recv().unwrap();
    tool
}

#[test]
fn an_unmet_wait_fails_with_its_own_message() {
    for (wait, headline, details) in [
        ("stream", "\"Sure? \" on stdout", "no recent line resembles"),
        (
            "second",
            "\"Sure? \" on stdout",
            "no recent line since the previous",
        ),
        (
            "record",
            "a record",
            "wanted: any record containing \"asked\"",
        ),
        ("span", "a span", "purge"),
    ] {
        for test in [
            fixture!(exits_during_a_wait),
            fixture!(exits_before_a_wait),
            fixture!(exits_on_the_only_thread),
        ] {
            let run = test.env("WAIT", wait).run().fails();
            run.has_in_order(&[AT_EXIT, headline, details, " is at tests/tests/behaviour"]);
        }
    }
}

#[test]
fn a_check_that_fails_while_the_exit_is_held_up_fails_the_test() {
    for (check, message) in [
        ("stream", "stdout does not contain \"MISSING\""),
        ("no output", "which should not have been printed"),
        ("record", "no record matches"),
        ("no record", "that should not have been logged"),
        ("span", "no span matches"),
        ("refusal", "this check could never fail"),
    ] {
        let run = fixture!(checks_after_the_exit).env("CHECK", check).run();
        run.fails()
            .has_in_order(&[message, "the check is at tests/tests/behaviour"]);
    }
}

#[capture_stdio(should_exit(code = 0))]
#[capture_logs]
fn waits_that_the_last_output_meets_pass(io: &StdioCapture, logs: &LogCapture) {
    let tool = delete_first(io);
    io.expect_stdout("Deleted\n", PATIENCE);
    pollster::block_on(io.expect_stderr_async("ye", PATIENCE));
    logs.wait_for("deleted", PATIENCE);
    logs.wait_for_span("purge", PATIENCE);
    tool.join().unwrap();
}

#[capture_stdio(should_exit(code = 0))]
#[tokio::test]
async fn a_wait_that_an_exiting_task_meets_passes(io: &StdioCapture) {
    tokio::spawn(async { delete() });
    io.expect_stderr_async("Bye", PATIENCE).await;
}

#[capture_stdio(should_exit(code = 0))]
fn a_body_that_returns_after_the_exit_passes(io: &StdioCapture) {
    delete_first(io);
}

#[capture_stdio(should_exit(code = 0, check = |output| assert_eq!(output.stderr(), "Bye")))]
fn a_panic_after_the_exit_does_not_count(io: &StdioCapture) {
    delete_first(io);
    panic!("the program should have exited");
}

#[test]
fn a_body_that_fails_without_a_panic_is_no_pass() {
    let failed = "error: the test's body failed, and the program then called `exit`";
    fixture!(unwinds_into_an_exit).run().fails().has(failed);
    fixture!(closes_stdin_by_unwinding)
        .run()
        .fails()
        .has(failed);
    fixture!(returns_an_error).run().fails().has("no question");
}

#[test]
fn an_exit_in_a_drop_does_not_excuse_the_panic() {
    fixture!(exits_in_a_drop).run().fails().has_in_order(&[
        "error: the test panicked at ",
        "and a `Drop` then called `exit`",
        "stdout does not contain \"Sure?\"",
    ]);
}

#[test]
#[ignore = "it takes a minute, so only .ci/run runs it"]
fn a_wait_that_is_stuck_at_the_exit_fails_the_test() {
    fixture!(is_stuck_in_a_matcher)
        .run()
        .fails()
        .has("error: a wait was open at the `exit`, and did not come to an end");
}

#[capture_stdio(interactive, should_exit(code = 0))]
#[capture_logs]
mod fixtures {
    use super::*;

    fn wait(io: &StdioCapture, logs: &LogCapture) {
        match std::env::var("WAIT").unwrap().as_str() {
            "stream" => drop(io.expect_stdout("Sure? ", PATIENCE)),
            "second" => ["Del", "Sure? "].map(|text| drop(io.expect_stdout(text, PATIENCE)))[0],
            "record" => drop(logs.wait_for("asked", PATIENCE)),
            _ => drop(logs.wait_for_span("ask", PATIENCE)),
        }
    }

    #[test]
    fn exits_during_a_wait(io: &StdioCapture, logs: &LogCapture) {
        let tool = thread::spawn(delete);
        wait(io, logs);
        tool.join().unwrap();
    }

    #[test]
    fn checks_after_the_exit(io: &StdioCapture, logs: &LogCapture) {
        let tool = delete_first(io);
        match std::env::var("CHECK").unwrap().as_str() {
            "stream" => drop(io.assert_stdout_contains("MISSING")),
            "no output" => io.assert_not_printed("Deleted"),
            "record" => drop(logs.assert_logged("asked")),
            "no record" => logs.assert_not_logged("deleted"),
            "span" => drop(logs.assert_span("ask")),
            _ => io.assert_not_printed(""),
        }
        tool.join().unwrap();
    }

    #[test]
    fn is_stuck_in_a_matcher(logs: &LogCapture) {
        // A wait reads the earlier records before it is open, so only the second record blocks it.
        let blocks = |record: &capture_runtime::Record| {
            if record.message() == "first" {
                log::info!("second");
                return false;
            }
            thread::spawn(|| exit(0));
            loop {
                thread::park();
            }
        };
        log::info!("first");
        logs.wait_for(capture_runtime::Matcher::any().filter(blocks), PATIENCE);
    }

    #[test]
    fn exits_before_a_wait(io: &StdioCapture, logs: &LogCapture) {
        let tool = delete_first(io);
        wait(io, logs);
        tool.join().unwrap();
    }

    #[tokio::test]
    async fn exits_on_the_only_thread(io: &StdioCapture, logs: &LogCapture) {
        tokio::spawn(async { delete() });
        match std::env::var("WAIT").unwrap().as_str() {
            "stream" => drop(io.expect_stdout_async("Sure? ", PATIENCE).await),
            "second" => {
                print!("1");
                io.expect_stdout_async("1", PATIENCE).await;
                io.expect_stdout_async("Sure? ", PATIENCE).await;
            }
            "record" => drop(logs.wait_for_async("asked", PATIENCE).await),
            _ => drop(logs.wait_for_span_async("ask", PATIENCE).await),
        }
    }

    struct OnDrop<F: Fn()>(F);

    impl<F: Fn()> Drop for OnDrop<F> {
        fn drop(&mut self) {
            self.0();
        }
    }

    #[test]
    fn unwinds_into_an_exit(io: &StdioCapture) {
        let _tool = OnDrop(|| drop(delete_first(io)));
        std::panic::resume_unwind(Box::new(()));
    }

    #[test]
    fn returns_an_error(io: &StdioCapture) -> Result<(), &'static str> {
        let _tool = OnDrop(|| drop(delete_first(io)));
        Err("no question")
    }

    #[tokio::test]
    async fn closes_stdin_by_unwinding() {
        let (started, has_started) = tokio::sync::oneshot::channel();
        tokio::task::spawn_blocking(|| {
            started.send(()).unwrap();
            crate::streams::input::read_line();
            exit(0)
        });
        has_started.await.unwrap();
        std::panic::resume_unwind(Box::new(()));
    }

    #[test]
    fn exits_in_a_drop(io: &StdioCapture) {
        let _tool = OnDrop(delete);
        io.assert_stdout_contains("Sure?");
    }
}
