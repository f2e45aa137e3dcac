//! What a test may do to its own process, and what may happen around it.

#![allow(unsafe_code)]

use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::fixture;

unsafe extern "C" {
    fn puts(text: *const std::ffi::c_char) -> i32;
}

fn c_puts(text: &std::ffi::CStr) {
    // SAFETY: it is a C string.
    unsafe { puts(text.as_ptr()) };
}

#[capture_stdio(merge)]
fn lines_from_c_keep_their_place(io: &StdioCapture) {
    c_puts(c"one");
    eprintln!("two");
    c_puts(c"three");
    println!("four");
    io.assert_stdout("one\ntwo\nthree\nfour\n");
}

#[test]
fn lines_from_c_survive_an_abort() {
    fixture!(aborts_after_puts)
        .run()
        .fails()
        .has("| opening device");
}

#[test]
fn the_exit_handlers_of_c_run_as_coverage_needs() {
    fixture!(has_an_exit_handler)
        .run()
        .passes()
        .has("| handler ran");
}

#[capture_runtime::capture_logs(fail_on = "ERROR")]
#[capture_stdio(should_exit(code = 3), timeout = "2min")]
fn a_test_may_exit_while_its_threads_log(logs: &capture_runtime::LogCapture) {
    for _ in 0..2 {
        std::thread::spawn(|| {
            for row in 0..100_000 {
                log::info!("row {row}");
            }
        });
    }
    logs.wait_for("row 999", capture_tests::PATIENCE);
    std::process::exit(3);
}

#[test]
fn a_failed_assertion_does_not_wait_for_a_reader_of_stdin() {
    for fixture in [fixture!(reads_in_a_task), fixture!(reads_below_tokio)]
        .into_iter()
        .chain(crate::HAS_LINEAGE.then(|| fixture!(reads_in_a_scope)))
    {
        fixture
            .run()
            .fails()
            .has_once("the cause")
            .lacks("timed out");
    }
}

#[capture_stdio(interactive)]
fn a_panic_that_is_caught_leaves_stdin_open(io: &StdioCapture) {
    capture_tests::failure_of(|| io.assert_stdout("something"));
    let reader = std::thread::spawn(crate::streams::input::read_line);
    // Longer than a stuck test is given.
    std::thread::sleep(std::time::Duration::from_secs(4));
    io.feed("more\n");
    assert_eq!(reader.join().unwrap(), "more\n");
}

#[test]
fn a_retry_of_nextest_keeps_the_files_of_the_failed_attempt() {
    let root = tempfile::tempdir().unwrap();
    let folder = root
        .path()
        .join("capture-tests/behaviour/process/what_a_test_may_do/fixtures/passes_on_retry");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).ok();
    let fixture = fixture!(passes_on_retry).env("CAPTURE_DIR", root.path());

    let config = root.path().join("nextest.toml");
    std::fs::write(&config, "[profile.default]\nretries = 1").unwrap();
    if let Some(under_nextest) = fixture.clone().under_nextest_with(&config) {
        under_nextest.run().passes();
    } else {
        fixture.clone().env("NEXTEST_ATTEMPT", "1").run().fails();
        fixture.clone().env("NEXTEST_ATTEMPT", "2").run().passes();
    }
    assert_eq!(
        (
            read("attempt-1/stdout.txt").unwrap(),
            read("stdout.txt").unwrap()
        ),
        ("1".into(), "2".into())
    );
    assert!(read("attempt-1/failure.txt").is_some() && read("failure.txt").is_none());

    fixture.env("NEXTEST_ATTEMPT", "1").run().fails();
    assert!(!folder.join("attempt-1").exists());
}

#[test]
fn a_stress_test_of_nextest_keeps_the_files_of_each_failure() {
    let root = tempfile::tempdir().unwrap();
    let folder = root
        .path()
        .join("capture-tests/behaviour/process/what_a_test_may_do/fixtures/passes_on_retry");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).ok();
    let run = |round, attempt| {
        let fixture = fixture!(passes_on_retry).env("CAPTURE_DIR", root.path());
        let fixture = fixture.env("NEXTEST_STRESS_CURRENT", round);
        fixture.env("NEXTEST_ATTEMPT", attempt).run()
    };
    run("0", "1").fails();
    run("1", "1").fails();
    run("1", "2").passes();
    run("2", "1").fails();
    for failed in ["stress-1", "stress-2/attempt-1", "."] {
        assert_eq!(read(&format!("{failed}/stdout.txt")).unwrap(), "1");
        assert!(
            read(&format!("{failed}/failure.txt"))
                .unwrap()
                .contains("assertion")
        );
    }
    assert_eq!(read("stress-2/stdout.txt"), None);

    run("none", "1").fails();
    assert!(!folder.join("stress-1").exists() && !folder.join("stress-2").exists());
}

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

#[cfg(unix)]
mod forks {
    use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};

    /// Returns the copy's wait status.
    fn in_fork(work: impl FnOnce()) -> i32 {
        in_copy(libc::fork, work)
    }

    fn in_copy(make: unsafe extern "C" fn() -> i32, work: impl FnOnce()) -> i32 {
        let mut status = -1;
        // SAFETY: no other thread of this process holds a lock, and the status is a live variable.
        unsafe {
            let copy = make();
            if copy == 0 {
                work();
                libc::_exit(0);
            }
            libc::waitpid(copy, &mut status, 0);
        }
        status
    }

    #[capture_stdio(timeout = "2min")]
    fn a_panic_there_is_printed_and_ends_only_the_copy(io: &StdioCapture) {
        assert_eq!(in_fork(|| panic!("in the copy")), 0);
        assert!(io.stderr().contains("in the copy"));
    }

    /// macOS leaves a one-shot handler of these two signals in place.
    #[capture_logs(isolate = false)]
    fn a_trap_ends_it_by_that_signal() {
        for signal in [libc::SIGILL, libc::SIGTRAP] {
            // SAFETY: the call takes no pointer.
            let status = in_fork(|| _ = unsafe { libc::raise(signal) });
            assert!(libc::WIFSIGNALED(status), "status {status}");
            assert_eq!(libc::WTERMSIG(status), signal);
        }
    }

    #[capture_stdio(timeout = "2min")]
    fn the_handle_refuses_there(io: &StdioCapture) {
        in_fork(|| drop(io.stdout()));
        assert!(
            io.stderr()
                .contains("a forked process cannot use the handle of its test")
        );
    }

    #[capture_logs(assert_no_logs)]
    #[capture_stdio(should_exit(code = 0), timeout = "2min")]
    fn a_forks_records_are_not_captured(logs: &LogCapture) {
        in_fork(|| (0..100).for_each(|_| log::error!("in the copy")));
        logs.assert_empty();
        std::process::exit(0);
    }

    /// After the first few, records reach the parent through memory that a copy also has.
    #[capture_logs(fail_on = "ERROR")]
    #[capture_stdio(should_exit(code = 0), timeout = "2min")]
    fn a_forks_records_stay_out_of_the_shared_buffer() {
        (0..100).for_each(|_| log::info!("in the test"));
        assert_eq!(in_fork(|| log::error!("in the fork")), 0);
        #[cfg(all(target_os = "linux", not(capture_portable)))]
        {
            unsafe extern "C" fn clone() -> i32 {
                // SAFETY: with these arguments it is a `fork` that runs no handlers.
                unsafe { libc::syscall(libc::SYS_clone, libc::SIGCHLD, 0, 0, 0, 0) as i32 }
            }
            assert_eq!(in_copy(clone, || log::error!("in the clone")), 0);
        }
        std::process::exit(0);
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use crate::runner_variable;
    use capture_tests::{Fixture, Lifeline};
    use std::os::unix::fs::PermissionsExt;

    fn fixture(names: &[&str]) -> Fixture {
        Fixture::new("behaviour::process::what_a_test_may_do", names)
    }

    #[cfg(not(capture_portable))]
    #[capture_runtime::capture_stdio(stdin = "one\ntwo\n", echo, timeout = "2min")]
    fn echo_feeds_a_copy_between_locked_streams(io: &capture_runtime::StdioCapture) {
        std::io::copy(&mut std::io::stdin().lock(), &mut std::io::stderr().lock()).unwrap();
        io.assert_stdout("one\ntwo\n");
        io.assert_stderr("one\ntwo\n");
    }

    #[test]
    #[cfg_attr(capture_portable, ignore = "only Linux can run a file that is gone")]
    fn tests_run_after_their_binary_has_been_replaced() {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let program = folder.path().join("behaviour");
        std::fs::hard_link(std::env::current_exe().unwrap(), &program).unwrap();
        let (listener, (name, port)) = Lifeline::listen();
        let harness = fixture(&["a_waits", "prints"])
            .from_copy(&program)
            .in_order()
            .env(name, port)
            .start();
        let waiting = Lifeline::accept(&listener);
        std::fs::remove_file(&program).unwrap();
        std::fs::write(&program, "half built").unwrap();
        drop(waiting);
        harness.finish().counts(2, 0);
    }

    #[test]
    fn a_test_that_closes_our_descriptor_is_told_so() {
        fixture(&["closes_descriptors"])
            .run()
            .fails()
            .has("the test closed our descriptor")
            .has("| before")
            .lacks("exit(");
        fixture(&["closes_descriptors_and_exits"]).run().passes();
    }

    #[test]
    fn a_runner_may_have_a_relative_path_and_need_not_exec() {
        let folder = tempfile::tempdir().unwrap();
        let script = folder.path().join("runner.sh");
        std::fs::write(folder.path().join("draft"), "#!/bin/sh\n\"$@\"\nexit $?").unwrap();
        // By another process, because a file that one of our threads has open cannot be run.
        assert!(
            std::process::Command::new("cp")
                .arg(folder.path().join("draft"))
                .arg(&script)
                .status()
                .unwrap()
                .success()
        );
        std::fs::set_permissions(&script, PermissionsExt::from_mode(0o755)).unwrap();

        let through_runner = |test| fixture(&[test]).env(&runner_variable(), "./runner.sh");
        through_runner("prints")
            .env("PWD", folder.path())
            .run()
            .passes();
        through_runner("prints")
            .run()
            .fails()
            .has("`./runner.sh` is a relative path");
        through_runner("aborts_after_puts")
            .env("PWD", folder.path())
            .run()
            .fails()
            .has("crashed: it aborted");
        through_runner("exits_like_an_abort")
            .env("PWD", folder.path())
            .run()
            .fails()
            .has("called `exit(134)`");
    }
}

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn aborts_after_puts() {
        c_puts(c"opening device");
        std::process::abort();
    }

    #[capture_stdio(display = Always)]
    fn has_an_exit_handler() {
        unsafe extern "C" {
            safe fn atexit(handler: extern "C" fn()) -> i32;
        }
        extern "C" fn handler() {
            c_puts(c"handler ran");
        }
        atexit(handler);
    }

    #[capture_stdio]
    fn exits_like_an_abort() {
        std::process::exit(134);
    }

    #[test]
    fn a_waits() {
        capture_tests::Lifeline::hold().until_released();
    }

    #[capture_stdio]
    fn prints(io: &StdioCapture) {
        print!("here");
        io.assert_stdout("here");
    }

    #[capture_stdio]
    fn passes_on_retry() {
        let attempt = std::env::var("NEXTEST_ATTEMPT").unwrap();
        print!("{attempt}");
        assert_eq!(attempt, "2");
    }

    fn prompt() {
        println!("reading");
        crate::streams::input::read_line();
    }

    fn fail_at_the_prompt(io: &StdioCapture) {
        io.wait_for_stdout("reading", capture_tests::PATIENCE);
        panic!("the cause");
    }

    #[capture_stdio(interactive, timeout = "2min")]
    #[tokio::test]
    async fn reads_in_a_task(io: &StdioCapture) {
        tokio::task::spawn_blocking(prompt);
        fail_at_the_prompt(io);
    }

    #[tokio::test]
    #[capture_stdio(interactive, timeout = "2min")]
    async fn reads_below_tokio(io: &StdioCapture) -> Result<(), &'static str> {
        tokio::task::spawn_blocking(prompt);
        io.wait_for_stdout("reading", capture_tests::PATIENCE);
        Err("the cause")
    }

    #[capture_stdio(interactive, timeout = "2min")]
    fn reads_in_a_scope(io: &StdioCapture) {
        std::thread::scope(|scope| {
            scope.spawn(prompt);
            fail_at_the_prompt(io);
        });
    }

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
