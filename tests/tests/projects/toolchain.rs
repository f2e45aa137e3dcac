//! Ways of building and running tests in which a process is not what it usually is.

use super::{DEFAULT, project};
use capture_tests::Run;

const SMOKE: &str = include_str!("sources/smoke.rs");

fn runner_variable() -> String {
    format!(
        "CARGO_TARGET_{}_UNKNOWN_LINUX_GNU_RUNNER",
        std::env::consts::ARCH.to_uppercase()
    )
}

#[test]
fn doctests_that_share_a_process_are_told_of_standalone_crate() {
    let run = |marker: &str| {
        let doctest = format!(
            "/// ```{marker}\n/// let io = capture_runtime::StdioCapture::start().unwrap();\n/// print!(\"a\");\n/// io.assert_stdout(\"a\");\n/// ```\n"
        );
        let project = project(
            "doctests",
            DEFAULT,
            &format!("{doctest}pub struct One;\n{doctest}pub struct Two;"),
        );
        Run::from(
            project
                .command("test")
                .arg("--doc")
                .env(runner_variable(), "env")
                .output()
                .unwrap(),
        )
    };
    run("")
        .counts(0, 2)
        .has("mark its code block `standalone_crate`");
    run("standalone_crate").counts(2, 0);
}

#[test]
fn with_aborting_panics_a_test_that_needs_a_process_says_so() {
    let mut command = project(
        "aborting",
        &DEFAULT.replace("RUNTIME", "RUNTIME, default-features = false"),
        SMOKE,
    )
    .command("test");
    // The flag is unstable, and the variable that allows it would make cargo rebuild for the others.
    command.env("RUSTC_BOOTSTRAP", "1").env(
        "CARGO_TARGET_DIR",
        concat!(env!("CARGO_TARGET_TMPDIR"), "/aborting"),
    );
    command.args([
        "--lib",
        "-Zpanic-abort-tests",
        "--config",
        "profile.dev.panic='abort'",
    ]);
    Run::from(command.output().unwrap())
        .counts(1, 1)
        .has("with `panic = \"abort\"`")
        .has("`panic = \"unwind\"`");
}

#[test]
fn the_manuals_valgrind_command_passes() {
    let page = capture_tests::project::workspace().join("capture-macros/src/lib.rs");
    let manual = std::fs::read_to_string(page).unwrap();
    let runner = manual
        .split('`')
        .find(|code| code.starts_with("valgrind "))
        .unwrap();
    // CI installs it.
    if std::process::Command::new("valgrind")
        .arg("--version")
        .output()
        .is_ok()
    {
        let mut command = project("leak-checked", DEFAULT, SMOKE).command("test");
        Run::from(
            command
                .arg("--lib")
                .env(runner_variable(), runner)
                .output()
                .unwrap(),
        )
        .counts(2, 0);
    }
}
