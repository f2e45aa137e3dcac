//! How an isolated test's child starts: through a runner, or from a binary that was replaced.

#![cfg(target_os = "linux")]

use crate::runner_variable;
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{Fixture, Lifeline, fixture};
use std::os::unix::fs::PermissionsExt;

#[test]
#[cfg_attr(capture_portable, ignore = "only Linux can run a file that is gone")]
fn tests_run_after_their_binary_has_been_replaced() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("behaviour");
    std::fs::hard_link(std::env::current_exe().unwrap(), &program).unwrap();
    let (listener, (name, port)) = Lifeline::listen();
    let harness = fixture!(a_waits, prints)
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

    let through_runner =
        |test| Fixture::new(module_path!(), &[test]).env(&runner_variable(), "./runner.sh");
    through_runner("prints")
        .env("PWD", folder.path())
        .run()
        .passes();
    through_runner("prints")
        .run()
        .fails()
        .has("`./runner.sh` is a relative path");
    through_runner("aborts")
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

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn aborts() {
        std::process::abort();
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
}
