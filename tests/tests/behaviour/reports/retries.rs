//! The files of a test that nextest runs more than once.

use capture_runtime::capture_stdio;
use capture_tests::fixture;

/// The folder of the fixture's files, below `CAPTURE_DIR`.
const FOLDER: &str = "capture-tests/behaviour/reports/retries/fixtures/passes_on_retry";

#[test]
fn a_retry_of_nextest_keeps_the_files_of_the_failed_attempt() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join(FOLDER);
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
    let folder = root.path().join(FOLDER);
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

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn passes_on_retry() {
        let attempt = std::env::var("NEXTEST_ATTEMPT").unwrap();
        print!("{attempt}");
        assert_eq!(attempt, "2");
    }
}
