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
        fixture!(locked::by_its_module, watcher),
        fixture!(locked::with_a_handle, watcher),
        fixture!(from_a_macro::by_its_module, watcher),
    ] {
        let flags = tempfile::tempdir().unwrap();
        pair.arg("--test-threads=2")
            .in_directory(flags.path())
            .run()
            .counts(2, 0);
    }
}

mod fixtures {
    use super::*;
    use std::path::Path;

    fn stay_until_seen() {
        assert!(crate::is_isolated());
        std::fs::write("running", "").unwrap();
        eventually("the watcher wants the lock", || {
            Path::new("wanted").exists()
        });
        // Only so that a lock which excludes nobody would be caught at it.
        std::thread::sleep(std::time::Duration::from_millis(100));
        std::fs::write("done", "").unwrap();
    }

    #[serial(database)]
    mod locked {
        #[capture_runtime::capture_stdio]
        fn by_its_module() {
            super::stay_until_seen();
        }

        #[capture_runtime::capture_stdio]
        fn with_a_handle(_io: &capture_runtime::StdioCapture) {
            super::stay_until_seen();
        }
    }

    macro_rules! locked_module {
        ($name:ident) => {
            #[serial(database)]
            mod $name {
                #[capture_runtime::capture_stdio]
                fn by_its_module() {
                    super::stay_until_seen();
                }
            }
        };
    }
    locked_module!(from_a_macro);

    #[serial(database)]
    fn with_the_lock() {
        assert!(
            Path::new("done").exists(),
            "the lock was free while the child ran"
        );
    }

    #[test]
    fn watcher() {
        eventually("the child runs", || Path::new("running").exists());
        std::fs::write("wanted", "").unwrap();
        with_the_lock();
    }

    #[capture_stdio]
    #[serial(database)]
    fn ours_first() {
        stay_until_seen();
    }

    #[serial(database, network)]
    #[capture_stdio]
    fn serial_first() -> Result<(), String> {
        stay_until_seen();
        Ok(())
    }

    #[capture_logs(isolate)]
    #[serial(database)]
    #[tokio::test]
    async fn async_ours_first() {
        stay_until_seen();
    }

    #[serial(database)]
    #[capture_stdio]
    #[tokio::test]
    async fn async_serial_first() {
        stay_until_seen();
    }

    #[tokio::test]
    #[serial_test::serial(database)]
    #[capture_stdio]
    async fn async_serial_between() {
        stay_until_seen();
    }
}
