//! What needs a project of its own: other editions, features, targets and compiler flags.
//! The projects' code is in `sources/`.

// They run cargo, which an emulated test binary cannot, and they build their own runtime.
#![cfg(all(target_os = "linux", not(capture_portable)))]

mod manual;
mod migration;
mod toolchain;

use capture_runtime::capture_stdio;
use capture_tests::Run;
use capture_tests::project::Project;
use std::fs;

const DEFAULT: &str = "capture-runtime = { RUNTIME }\nlog = \"0.4\"";

fn project(name: &str, dependencies: &str, source: &str) -> Project {
    Project::new(env!("CARGO_TARGET_TMPDIR"), name, "2024", dependencies).file("src/lib.rs", source)
}

fn run_library_tests(project: &Project) -> Run {
    project.cargo("test", &["--lib"])
}

#[test]
fn expansions_are_clean_in_every_edition_without_std_a_prelude_or_our_name() {
    let dependencies = "renamed = { package = \"capture-runtime\", RUNTIME }\n\
        pollster = { version = \"1\", features = [\"macro\"] }";
    for edition in ["2018", "2021", "2024"] {
        let project = Project::new(
            env!("CARGO_TARGET_TMPDIR"),
            &format!("strict-{edition}"),
            edition,
            dependencies,
        )
        .file("src/lib.rs", include_str!("sources/strict.rs"));
        let linted = project.cargo("clippy", &["--all-targets"]);
        assert!(
            linted.succeeded && linted.stderr.is_empty(),
            "{}",
            linted.stderr
        );
        run_library_tests(&project).counts(8, 0);
    }
}

#[test]
fn with_tracings_log_features_each_event_is_one_record() {
    for feature in ["log", "log-always"] {
        let dependencies = format!(
            "{DEFAULT}\n\
             tracing = {{ version = \"0.1\", default-features = false, features = [{feature:?}] \
             }}\n\
             tracing-subscriber = {{ version = \"0.3\", default-features = false }}"
        );
        run_library_tests(&project(
            &format!("tracing-{feature}"),
            &dependencies,
            include_str!("sources/tracing_log.rs"),
        ))
        .counts(2, 0);
    }
}

#[test]
fn a_level_that_is_compiled_out_is_no_false_pass() {
    let dependencies = "capture-runtime = { RUNTIME, default-features = false }\n\
        log = { version = \"0.4\", features = [\"max_level_off\"] }";
    run_library_tests(&project(
        "compiled-out",
        dependencies,
        include_str!("sources/compiled_out.rs"),
    ))
    .counts(4, 3)
    .has("a `max_level_*` feature of the `log` crate has compiled DEBUG records out")
    .has("`assert_no_logs` could never fail")
    .has("turn on the `tracing` feature");
}

#[test]
fn a_crash_under_the_captures_lock_is_reported_without_it() {
    let source = include_str!("sources/out_of_memory.rs");
    run_library_tests(&project("out-of-memory", DEFAULT, source)).has_in_order(&[
        "did not finish, because its process ended: it aborted",
        "the capture of `runs_out` is locked by a thread that has died",
        "SIGABRT",
    ]);
}

/// This is also a captured test that runs `cargo test`.
#[capture_stdio]
fn without_the_tracing_feature_no_tracing_crate_is_built() {
    let project = project(
        "log-only",
        &DEFAULT.replace("RUNTIME", "RUNTIME, default-features = false"),
        include_str!("sources/smoke.rs"),
    );
    project
        .cargo("tree", &[])
        .has("capture-runtime")
        .lacks("tracing")
        .lacks("jiff");
    run_library_tests(&project).counts(2, 0);
    let with_subscriber = "#[capture_runtime::capture_logs(subscriber = any())]\nfn test() {}";
    run_library_tests(&project.file("src/lib.rs", with_subscriber))
        .has("`subscriber` needs the `tracing` feature of capture-runtime");
}

#[test]
fn same_named_tests_of_other_binaries_have_their_own_folders() {
    let smoke = include_str!("sources/smoke.rs");
    let project = project("twins", DEFAULT, smoke)
        .file("src/main.rs", &format!("{smoke}fn main() {{}}"))
        .file("tests/twins.rs", smoke)
        .file("tests/other.rs", smoke);
    let root = tempfile::tempdir().unwrap();
    assert!(
        project
            .command("test")
            .env("CAPTURE_DIR", root.path())
            .output()
            .unwrap()
            .status
            .success()
    );
    for krate in ["twins", "twins-bin", "twins-test", "other"] {
        assert_eq!(
            fs::read_to_string(
                root.path()
                    .join("twins")
                    .join(krate)
                    .join("prints/stdout.txt")
            )
            .unwrap(),
            "printed"
        );
    }
}

#[test]
fn coverage_counts_the_body() {
    let project = project("covered", DEFAULT, include_str!("sources/covered.rs"));
    let built = project.cargo(
        "rustc",
        &[
            "--lib",
            "--profile=test",
            "--message-format=json",
            "--",
            "-Cinstrument-coverage",
        ],
    );
    let binary = built
        .stdout
        .rsplit("\"executable\":\"")
        .next()
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let profiles = tempfile::tempdir().unwrap();
    Run::from(
        std::process::Command::new(binary)
            .env("LLVM_PROFILE_FILE", profiles.path().join("%p.profraw"))
            .output()
            .unwrap(),
    )
    .passes();

    // A raw profile holds each counter as eight bytes. LLVM counts the loop's body or its head.
    let counters = [123_457_u64, 123_458].map(u64::to_ne_bytes);
    let counts_the_loop = |profile: Vec<u8>| {
        profile
            .windows(8)
            .any(|bytes| counters.iter().any(|counter| counter == bytes))
    };
    let profiles = fs::read_dir(&profiles)
        .unwrap()
        .map(|entry| fs::read(entry.unwrap().path()).unwrap());
    assert_eq!(
        profiles
            .map(counts_the_loop)
            .filter(|counts| *counts)
            .count(),
        1
    );
}

#[test]
fn a_thousand_tests_leak_no_descriptor_and_no_file() {
    let (project, temporary) = (
        project("thousand", DEFAULT, include_str!("sources/thousand.rs")),
        tempfile::tempdir().unwrap(),
    );
    Run::from(
        project
            .command("test")
            .args(["--lib", "--", "--test-threads=1"])
            .env("TMPDIR", temporary.path())
            .output()
            .unwrap(),
    )
    .counts(1_002, 0);
    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0);
}

#[test]
fn the_allow_that_a_failure_suggests_can_be_pasted() {
    let body = r##"
        log::warn!("a \"quote\", a \\, a tab\t, a {{brace}}, 'é' and r#\"raw\"#");
        log::warn!("two\nlines, \u{1b}[1m and \u{202e}");
        log::error!("{}", "long ".repeat(1_000));
        log::warn!("");
        log::error!(error = "not \"found\""; "");
    "##;
    let test = |name: &str, options: &str| {
        format!(
            "#[cfg(test)]\n#[capture_runtime::capture_logs({options})]\nfn {name}() {{{body}}}\n"
        )
    };
    let run = |source: &str| run_library_tests(&project("pasted", DEFAULT, source));
    let failed =
        run(&(test("a", "fail_on = \"WARN\"") + &test("b", "assert_no_logs"))).counts(0, 2);
    let suggestion = |after: &str| {
        let (_, rest) = failed.stdout.split_once(after).unwrap();
        rest.split("\n\n").next().unwrap().to_owned()
    };
    let with_allow = format!("fail_on = \"WARN\", {}", suggestion("add this option:"));
    let in_place_of_no_logs = suggestion("replace `assert_no_logs` with:");
    run(&(test("a", &with_allow) + &test("b", &in_place_of_no_logs))).counts(2, 0);
}
