//! capture-runtime as a user sees it. One binary, so that all these tests share a process and
//! would disturb each other if capture leaked.

mod allow;
mod blind_checks;
mod bystanders;
mod child_process;
mod crash_report;
mod crashes;
mod display;
mod environment;
mod exit_check;
mod exits;
mod fail_on;
mod files;
mod guards;
mod hints;
mod in_place;
mod input;
mod late_recheck;
mod limits;
mod log_panics;
mod matchers;
mod messages;
mod modules;
mod one_run;
mod other_loggers;
mod output;
mod own_subscriber;
mod ownership;
mod panic_hooks;
mod patterns;
mod processes;
mod prompts;
mod properties;
mod quiet_output;
mod records;
mod repeated_checks;
mod report_width;
mod routing_property;
mod second_runs;
mod secrets;
mod selection;
mod sequences;
mod settings;
mod shared_pools;
mod should_panic;
mod signal_handlers;
mod span_checks;
mod span_facts;
mod span_messages;
mod span_oracle;
mod spans;
mod spellings;
mod stacking;
mod strict_suites;
mod subscriber_option;
mod suite_property;
mod targets;
mod terminal;
mod waiting;
mod waits_at_exit;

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
