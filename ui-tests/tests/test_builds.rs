//! trybuild makes no test build, and outside one rustc drops a `#[test]` function unread.
//! `UPDATE_EXPECT=1` rewrites the expected messages.

use capture_tests::project::Project;
use expect_test::expect_file;

const NEIGHBOURS: &str = r#"
    proptest = { version = "1", default-features = false, features = ["fork"] }
    rstest = { version = "0.29", default-features = false }
    rusty-fork = { version = "0.3", default-features = false }
    serial_test = { version = "4", default-features = false, features = ["file_locks"] }
    test-case = "3"
"#;

#[test]
fn each_mistake_has_its_message() {
    let project = project("refused", NEIGHBOURS);
    for name in ["allow", "exit_check", "forks", "orders", "types"] {
        assert_messages(&project, name, ": error");
    }
}

#[test]
fn a_modules_lock_that_cannot_be_copied_gets_a_warning() {
    let unlocked = project("unlocked", NEIGHBOURS);
    assert_messages(&unlocked, "module_locks", ": ");
    unlocked
        .cargo("test", &["--test", "module_locks"])
        .counts(7, 0);

    let manifest =
        format!("[package]\nname = \"support\"\nedition = \"2024\"\n[dependencies]{NEIGHBOURS}");
    let reexported = project("reexported", "support = { path = \"support\" }")
        .file("support/Cargo.toml", &manifest)
        .file("support/src/lib.rs", "pub use serial_test;");
    assert_messages(&reexported, "reexported_lock", ": ");
}

fn project(name: &str, dependencies: &str) -> Project {
    let dependencies = format!("capture-runtime = {{ RUNTIME }}\n{dependencies}");
    Project::new(env!("CARGO_TARGET_TMPDIR"), name, "2024", &dependencies).file("src/lib.rs", "")
}

/// Compares the compiler's messages that contain `kind` with the file beside the source.
fn assert_messages(project: &Project, name: &str, kind: &str) {
    let path = format!("{}/tests/in_test_builds/{name}", env!("CARGO_MANIFEST_DIR"));
    let source = std::fs::read_to_string(format!("{path}.rs")).unwrap();
    let build = project
        .clone()
        .file(&format!("tests/{name}.rs"), &source)
        .cargo(
            "test",
            &["--no-run", "--message-format=short", "--test", name],
        );
    let lines = build.stderr.lines();
    let messages = lines.filter(|line| line.starts_with("tests/") && line.contains(kind));
    let messages: String = messages.map(|line| format!("{line}\n")).collect();
    expect_file![format!("{path}.stderr")].assert_eq(&messages);
}
