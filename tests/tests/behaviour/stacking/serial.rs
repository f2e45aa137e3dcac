//! `#[serial]` excludes when the body runs in a child, whatever the order of the attributes.

use capture_runtime::{capture_logs, capture_stdio};
use capture_tests::{eventually, fixture};
use serial_test::serial;

#[test]
fn the_parent_holds_the_lock_while_the_child_runs() {
    for pair in [
        fixture!(ours_first, watcher),
        fixture!(serial_first, watcher),
        fixture!(async_ours_first, watcher),
        fixture!(async_serial_first, watcher),
        fixture!(async_serial_between, watcher),
    ] {
        let flags = tempfile::tempdir().unwrap();
        pair.arg("--test-threads=2").in_directory(flags.path()).run().counts(2, 0);
    }
}

mod fixtures {
    use super::*;
    use std::path::Path;

    fn stay_until_seen() {
        assert!(crate::is_isolated());
        std::fs::write("running", "").unwrap();
        eventually("the watcher wants the lock", || Path::new("wanted").exists());
        // Only so that a lock which excludes nobody would be caught at it.
        std::thread::sleep(std::time::Duration::from_millis(100));
        std::fs::write("done", "").unwrap();
    }

    #[serial(database)]
    fn with_the_lock() {
        assert!(Path::new("done").exists(), "the lock was free while the child ran");
    }

    #[test]
    #[ignore = "fixture"]
    fn watcher() {
        eventually("the child runs", || Path::new("running").exists());
        std::fs::write("wanted", "").unwrap();
        with_the_lock();
    }

    #[capture_stdio]
    #[serial(database)]
    #[ignore = "fixture"]
    fn ours_first() {
        stay_until_seen();
    }

    #[serial(database, network)]
    #[capture_stdio]
    #[ignore = "fixture"]
    fn serial_first() -> Result<(), String> {
        stay_until_seen();
        Ok(())
    }

    #[capture_logs(isolate)]
    #[serial(database)]
    #[tokio::test]
    #[ignore = "fixture"]
    async fn async_ours_first() {
        stay_until_seen();
    }

    #[serial(database)]
    #[capture_stdio]
    #[tokio::test]
    #[ignore = "fixture"]
    async fn async_serial_first() {
        stay_until_seen();
    }

    #[tokio::test]
    #[serial_test::serial(database)]
    #[capture_stdio]
    #[ignore = "fixture"]
    async fn async_serial_between() {
        stay_until_seen();
    }
}
