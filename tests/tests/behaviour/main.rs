//! capture-runtime as a user sees it. One binary, so that all these tests share a process and
//! would disturb each other if capture leaked.

mod macros;
mod process;
mod records;
mod reports;
mod rules;
mod spans;
mod streams;
mod subscribers;
mod threads;

/// Whether threads are traced to their test without a process for each test.
const HAS_LINEAGE: bool = cfg!(all(target_os = "linux", not(capture_portable)));

#[ctor::ctor(unsafe)]
fn before_main() {
    capture_tests::hide_fixtures();
}

/// The name of the variable that gives this target a runner.
#[cfg(target_os = "linux")]
fn runner_variable() -> String {
    let libc = if cfg!(target_env = "musl") {
        "MUSL"
    } else {
        "GNU"
    };
    format!(
        "CARGO_TARGET_{}_UNKNOWN_LINUX_{libc}_RUNNER",
        std::env::consts::ARCH.to_uppercase()
    )
}

fn actor() -> std::process::Command {
    std::process::Command::new(env!("CARGO_BIN_EXE_actor"))
}

fn on_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// The arguments of an isolated child are not those that the runner gave.
fn is_isolated() -> bool {
    std::env::args().any(|argument| argument.contains("capture-child"))
}

/// The tests of this binary whose names start so, as the harness lists them.
fn registered(prefix: &str) -> Vec<String> {
    let listing = std::process::Command::new(std::env::current_exe().unwrap())
        .arg("--list")
        .output()
        .unwrap()
        .stdout;
    let listing = String::from_utf8(listing).unwrap();
    listing
        .lines()
        .filter_map(|line| line.strip_prefix(prefix)?.strip_suffix(": test"))
        .map(str::to_owned)
        .collect()
}

#[test]
fn no_usual_flag_runs_a_fixture() {
    for flag in ["--include-ignored", "--ignored"] {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        let listing = command.args(["--list", flag]).output().unwrap();
        capture_tests::Run::from(listing)
            .has("::above_ignore_with_handle: test")
            .lacks("fixtures::");
    }
}
