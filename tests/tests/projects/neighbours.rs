//! Other crates for tests: their macros beside ours, and their checks against our translations.

use capture_tests::Run;
use capture_tests::project::Project;

const DEPENDENCIES: &str = r#"
    capture-runtime = { RUNTIME }
    flaky_test = "=0.2.2"
    log = "0.4"
    logtest = "=2.0.0"
    ntest = "=0.9.3"
    proptest = { version = "1", default-features = false, features = ["fork"] }
    rstest = { version = "0.29", default-features = false }
    serial_test = { version = "4", features = ["file_locks"] }
    test-log = { version = "=0.2.21", default-features = false, features = ["log"] }
    test-with = { version = "=0.17.2", default-features = false }
    testing_logger = "=0.1.1"
    tokio = { version = "1", features = ["macros", "rt"] }
    tracing = { version = "0.1", default-features = false, features = ["attributes"] }
    tracing-test = "=0.2.6"
"#;

fn run(name: &str, source: &str, arguments: &[&str], isolation: &str) -> Run {
    let project = Project::new(
        env!("CARGO_TARGET_TMPDIR"),
        &format!("beside-{name}"),
        "2024",
        DEPENDENCIES,
    );
    let mut command = project.file("src/lib.rs", source).command("test");
    command
        .args(["--lib", "--"])
        .args(arguments)
        .env("CAPTURE_ISOLATE", isolation)
        .output()
        .unwrap()
        .into()
}

#[test]
fn test_macros_work_with_a_handle() {
    let run = |filter| {
        run(
            "macros",
            include_str!("sources/macros.rs"),
            &[filter],
            "auto",
        )
    };
    run("passes::")
        .counts(15, 0)
        .lacks("warning")
        .has("1 ignored");
    run("fails::always_logs")
        .fails()
        .has("`assert_no_logs` is set")
        .has("captured log")
        .has("attempt 3");
    run("fails::with_flaky_test_off")
        .counts(0, 2)
        .has_times("`fail_on = \"ERROR\"` is set", 2);
    run("fails::hides_its_event")
        .fails()
        .has("this check could not see every record");
    run("fails::prints_and_exits")
        .fails()
        .has("`assert_no_output` is set, but the test wrote 6 bytes");
    run("fails::prints_on_another_thread")
        .fails()
        .has("`assert_no_output` is set, but the test wrote 6 bytes");
    run("fails::registered_twice")
        .counts(1, 1)
        .has_in_order(&["registered twice", "`register = false`"]);
}

#[test]
fn a_modules_lock_that_cannot_be_copied_gets_a_warning() {
    run("lock", include_str!("sources/unknown_lock.rs"), &[], "auto")
        .counts(4, 0)
        .has_times("the lock on the module does not reach this test", 3)
        .has_in_order(&["add `#[test]` below", "fn unlocked"])
        .has_in_order(&["return a `Result` or nothing", "fn returns_a_code"])
        .has_in_order(&["unless it forks", "fn forks"]);
}

#[test]
fn each_row_of_the_migration_guide_agrees_with_the_old_crate() {
    run(
        "migration",
        include_str!("sources/migration.rs"),
        &[],
        "always",
    )
    .counts(4, 0);
}

#[test]
fn in_a_half_migrated_binary_the_old_tests_are_told_what_to_do() {
    let run = |old_test, isolation| {
        run(
            "half",
            include_str!("sources/half_migrated.rs"),
            &["--test-threads=1", "a_new", old_test],
            isolation,
        )
    };
    for old_test in ["with_tracing_test", "with_testing_logger"] {
        run(old_test, "auto")
            .counts(1, 1)
            .has_once("holds the global logger")
            .has("`CAPTURE_ISOLATE=always`");
        run(old_test, "always").counts(2, 0);
    }
}
