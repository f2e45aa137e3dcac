//! The child process: its life, what it inherits, and running without one.

use crate::{actor, is_isolated};
use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, Lifeline, PATIENCE, failure_of, fixture};

#[test]
fn no_child_or_grandchild_outlives_a_killed_parent() {
    let (listener, (name, port)) = Lifeline::listen();
    let parent = fixture!(lingers_with_a_grandchild).env(name, port).start();
    let family = [Lifeline::accept(&listener), Lifeline::accept(&listener)];
    parent.kill();
    family.into_iter().for_each(Lifeline::assert_dies);
}

#[test]
fn no_grandchild_outlives_a_time_out() {
    let (listener, (name, port)) = Lifeline::listen();
    let parent = fixture!(times_out_with_a_grandchild)
        .env(name, port)
        .start();
    let grandchild = Lifeline::accept(&listener);
    parent.finish().fails().has("timed out");
    grandchild.assert_dies();
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[test]
fn no_worker_of_a_server_that_keeps_starting_them_outlives_a_failed_test() {
    for _ in 0..5 {
        let (listener, (name, port)) = Lifeline::listen();
        let parent = fixture!(fails_beside_a_breeder).env(name, port).start();
        let workers = Lifeline::accept(&listener);
        parent.finish().fails().has("the cause");
        workers.assert_dies();
    }
}

#[test]
fn no_grandchild_outlives_a_failed_test() {
    for (failure, message) in [
        ("panic", "the cause"),
        ("exit", "called `exit(3)`"),
        ("output", "`assert_no_output` is set"),
    ] {
        let (listener, (name, port)) = Lifeline::listen();
        let test = fixture!(fails_with_a_grandchild).env(name, port);
        test.env("FAILURE", failure).run().fails().has(message);
        Lifeline::accept(&listener).assert_dies();
    }
}

#[test]
fn a_grandchild_does_not_delay_a_passing_test() {
    let (listener, (name, port)) = Lifeline::listen();
    fixture!(leaves_a_grandchild).env(name, port).run().passes();
    assert!(Lifeline::accept(&listener).is_alive());
}

#[capture_stdio]
#[allow(unsafe_code)]
fn a_test_may_change_its_directory_and_environment(io: &StdioCapture) {
    std::env::set_current_dir(io.dir()).unwrap();
    // SAFETY: no other thread of this process reads the environment.
    std::env::vars_os().for_each(|(name, _)| unsafe { std::env::remove_var(name) });
    print!("still captured");
    io.assert_stdout("still captured");
}

#[capture_stdio]
fn a_test_may_run_its_own_binary() {
    fixture!(says_where).run().passes();
    fixture!(says_where)
        .env("CAPTURE_DISPLAY", "always")
        .alone()
        .run()
        .passes()
        .has("isolated: true");
    fixture!(called_by_another_test).run().fails();
}

#[test]
fn the_flags_of_editors_and_users_work() {
    let plain = fixture!(says_where);
    for fixture in [
        plain.clone().alone(),
        plain.clone().arg("--show-output"),
        plain.clone().arg("--quiet"),
        plain.env("RUST_TEST_NOCAPTURE", "1"),
    ] {
        fixture
            .run()
            .passes()
            .has_once("running 1 test")
            .lacks("isolated:");
    }
}

#[test]
fn a_test_alone_runs_in_place_when_asked() {
    let never = fixture!(says_where)
        .env("CAPTURE_ISOLATE", "never")
        .env("CAPTURE_DISPLAY", "always");
    never.clone().alone().run().passes().has_in_order(&[
        "captured log",
        "logged",
        "captured stdout",
        "isolated: false",
    ]);
    // With other tests in the process, the streams are not this one's to take.
    never.run().passes().has("isolated: true");
}

#[test]
fn in_place_a_failure_is_reported_as_ever() {
    let in_place = |fixture: Fixture| fixture.env("CAPTURE_ISOLATE", "never").alone().run();
    in_place(fixture!(panics))
        .fails()
        .has_once("the cause")
        .has_in_order(&["the cause", "captured stdout", "evidence"]);
    assert!(
        !in_place(fixture!(hangs))
            .has("timed out after 50ms")
            .succeeded
    );
    in_place(fixture!(exits)).passes();
}

#[test]
fn a_body_that_another_macro_moved_out_of_its_capture_fails_with_the_cause() {
    use capture_runtime::__private::{capture_logs_handle, capture_stdio_handle};
    assert!(failure_of(capture_logs_handle).contains("cannot find this test's `LogCapture`"));
    assert!(failure_of(capture_stdio_handle).contains("cannot find this test's `StdioCapture`"));
}

#[test]
fn a_test_that_the_harness_did_not_call_fails_with_the_cause() {
    fixture!(called_by_another_test)
        .run()
        .fails()
        .has("cannot find the name of the running test")
        .has("called on the thread `process::isolation::fixtures::called_by_another_test`");
    fixture!(called_on_another_thread)
        .run()
        .fails()
        .has("was called on a thread with no name");
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use crate::runner_variable;

    fn fixture(name: &str) -> Fixture {
        Fixture::named([format!("process::isolation::fixtures::{name}")])
    }

    #[test]
    fn a_target_runner_is_honoured() {
        let folder = tempfile::tempdir().unwrap();
        let script = folder.path().join("runner.sh");
        std::fs::write(&script, "export RUNNER_SAID=\"$1\"; shift; \"$@\"").unwrap();
        let runner = format!("sh {} hello", script.display());
        fixture("says_where")
            .env(&runner_variable(), runner)
            .env("CAPTURE_DISPLAY", "always")
            .run()
            .passes()
            .has("runner said: hello");
        fixture("has_its_own_path")
            .env(&runner_variable(), "env")
            .run()
            .passes();
    }

    #[test]
    fn a_child_that_cannot_start_fails_with_the_cause() {
        let with_runner = |runner| {
            fixture("says_where")
                .env(&runner_variable(), runner)
                .run()
                .fails()
        };
        with_runner("/no/such/runner")
            .has("cannot start a process for this test: cannot run `/no/such/runner`");
        with_runner("echo")
            .has("ended (exit status: 0) without reaching the test")
            .has("--exact process::isolation::fixtures::says_where");
    }

    #[test]
    fn a_runner_that_takes_stdin_away_fails_with_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let script = folder.path().join("runner.sh");
        std::fs::write(&script, "\"$@\" </dev/null").unwrap();
        let runner = format!("sh {}", script.display());
        fixture("says_where")
            .env(&runner_variable(), runner)
            .run()
            .fails()
            .has("without reaching the test")
            .has("stdin was replaced");
    }

    #[test]
    fn a_garbled_side_channel_fails_the_test() {
        fixture("writes_to_the_side_channel")
            .run()
            .fails()
            .has("garbled its side channel");
    }

    #[test]
    fn under_a_debugger_the_body_runs_in_place() {
        let traced = |name| {
            fixture(name)
                .through(&[env!("CARGO_BIN_EXE_actor"), "trace"])
                .env("CAPTURE_DISPLAY", "always")
                .alone()
                .run()
        };
        traced("says_where").passes().has("isolated: false");
        assert!(
            !traced("exits")
                .has("its exit code cannot be checked without a child process")
                .succeeded
        );
    }
}

#[allow(clippy::zombie_processes)]
mod fixtures {
    use super::*;

    fn start_grandchild(io: &StdioCapture) {
        actor().arg("linger").spawn().unwrap();
        io.wait_for_stdout("holding", PATIENCE);
    }

    #[capture_stdio]
    fn lingers_with_a_grandchild(io: &StdioCapture) {
        start_grandchild(io);
        Lifeline::hold().until_released();
    }

    #[capture_stdio(timeout = "5s")]
    fn times_out_with_a_grandchild() {
        let mut grandchild = actor();
        // Linux can follow one that leaves the process group too.
        #[cfg(all(target_os = "linux", not(capture_portable)))]
        std::os::unix::process::CommandExt::process_group(&mut grandchild, 0);
        grandchild.arg("linger").status().unwrap();
    }

    #[capture_stdio(assert_no_output)]
    fn fails_with_a_grandchild(io: &StdioCapture) {
        start_grandchild(io);
        match std::env::var("FAILURE").unwrap().as_str() {
            "panic" => panic!("the cause"),
            "exit" => std::process::exit(3),
            _ => {}
        }
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_stdio]
    fn fails_beside_a_breeder(io: &StdioCapture) {
        actor().arg("breed").spawn().unwrap();
        io.expect_stdout("breeding", PATIENCE);
        panic!("the cause");
    }

    #[capture_stdio]
    fn leaves_a_grandchild(io: &StdioCapture) {
        start_grandchild(io);
    }

    #[capture_stdio(stdin = "input")]
    #[capture_logs]
    fn says_where(io: &StdioCapture, logs: &LogCapture) {
        assert_eq!(std::io::read_to_string(std::io::stdin()).unwrap(), "input");
        let said = format!(
            "isolated: {}\nrunner said: {}",
            is_isolated(),
            std::env::var("RUNNER_SAID").unwrap_or_default()
        );
        crate::on_thread(|| (print!("{said}"), log::info!("logged")));
        io.assert_stdout(&said);
        logs.check(["logged"]);
    }

    #[capture_stdio(env = [("PATH", "/nowhere")])]
    fn has_its_own_path() {
        assert_eq!(std::env::var("PATH").unwrap(), "/nowhere");
    }

    #[capture_stdio]
    fn panics() {
        print!("evidence");
        panic!("the cause");
    }

    #[capture_stdio(timeout = "50ms")]
    fn hangs() {
        std::thread::sleep(PATIENCE);
    }

    #[capture_stdio(should_exit(code = 0))]
    fn exits() {
        std::process::exit(0);
    }

    #[cfg(target_os = "linux")]
    #[capture_stdio]
    #[allow(unsafe_code)]
    fn writes_to_the_side_channel() {
        let is_socket = |number: &i32| {
            std::fs::read_link(format!("/proc/self/fd/{number}"))
                .is_ok_and(|target| target.to_string_lossy().starts_with("socket:"))
        };
        // SAFETY: the side channel stays open for as long as the process lives.
        let socket =
            unsafe { std::os::fd::BorrowedFd::borrow_raw((3..9).find(is_socket).unwrap()) };
        rustix::io::write(socket, &[0; 8]).unwrap();
        std::thread::sleep(PATIENCE);
    }

    #[test]
    fn called_by_another_test() {
        says_where();
    }

    #[test]
    fn called_on_another_thread() {
        crate::on_thread(says_where);
    }
}
