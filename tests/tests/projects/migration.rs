//! The crates that users migrate from: their checks against our translations, and their tests beside
//! ours.

use capture_tests::Run;
use capture_tests::project::Project;

const DEPENDENCIES: &str = r#"
    capture-runtime = { RUNTIME }
    log = "0.4"
    logtest = "=2.0.0"
    test-log = { version = "=0.2.21", default-features = false, features = ["log"] }
    testing_logger = "=0.1.1"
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
