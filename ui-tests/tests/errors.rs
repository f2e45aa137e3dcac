//! `TRYBUILD=overwrite` and `UPDATE_EXPECT=1` rewrite the expected messages.

use capture_tests::project::Project;
use expect_test::expect_file;

#[test]
fn each_mistake_has_its_message() {
    trybuild::TestCases::new().compile_fail("tests/cases/*.rs");
}

/// trybuild makes no test build, and outside one rustc drops a `#[test]` function unread.
#[test]
fn so_has_each_that_only_a_test_build_shows() {
    let dependencies = "capture-runtime = { RUNTIME }\n\
        rstest = { version = \"0.29\", default-features = false }\n\
                        serial_test = \"4\"\ntest-case = \"3\"";
    let project = Project::new(env!("CARGO_TARGET_TMPDIR"), "refused", "2024", dependencies)
        .file("src/lib.rs", "");
    let errors = |name: &str, source: &str| {
        let project = project.clone().file(&format!("tests/{name}.rs"), source);
        let stderr = project
            .cargo(
                "test",
                &["--no-run", "--message-format=short", "--test", name],
            )
            .stderr;
        let errors = stderr
            .lines()
            .filter(|line| line.starts_with("tests/") && line.contains(": error"));
        errors.map(|line| format!("{line}\n")).collect::<String>()
    };
    expect_file!["in_test_builds/orders.stderr"]
        .assert_eq(&errors("orders", include_str!("in_test_builds/orders.rs")));
    expect_file!["in_test_builds/types.stderr"]
        .assert_eq(&errors("types", include_str!("in_test_builds/types.rs")));
}
