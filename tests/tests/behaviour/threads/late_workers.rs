//! A thread that logs as it shuts down, just after its test, troubles no other test.

#![cfg(all(target_os = "linux", not(capture_portable)))]

use capture_runtime::{LogCapture, capture_logs};
use capture_tests::fixture;
use std::sync::{Mutex, mpsc};
use std::thread::JoinHandle;

const POOL_HELP: &str = "if that is this test's work on a shared pool";

#[test]
fn a_worker_that_logs_and_ends_just_after_its_test_causes_no_second_run() {
    for case in ["has logged before", "was silent before"] {
        let suite = fixture!(a_leaves_a_worker, checks_exactly).in_order();
        suite
            .env("CASE", case)
            .run()
            .counts(2, 0)
            .lacks("ran again")
            .lacks("warning");
    }
}

#[test]
fn help_on_shared_pools_needs_a_record_that_bears_on_the_failure() {
    let run = |case| {
        let suite = fixture!(a_leaves_a_worker, fails)
            .in_order()
            .env("CASE", case);
        suite
            .run()
            .counts(1, 1)
            .has_in_order(&["records with no owner", "shutting down"])
    };
    run("unrelated").lacks(POOL_HELP);
    run("counts it").has_once(POOL_HELP);
}

mod fixtures {
    use super::*;

    static WORKER: Mutex<Option<(mpsc::Sender<()>, JoinHandle<()>)>> = Mutex::new(None);

    fn case() -> String {
        std::env::var("CASE").unwrap()
    }

    #[capture_logs]
    fn a_leaves_a_worker() {
        let ((stop, stopped), (start, started)) = (mpsc::channel(), mpsc::channel());
        let worker = std::thread::spawn(move || {
            if case() == "has logged before" {
                log::info!("starting");
            }
            start.send(()).unwrap();
            stopped.recv().unwrap_err();
            log::info!("shutting down");
            let _ = start.send(());
            if !case().ends_with("before") {
                std::thread::park();
            }
        });
        started.recv().unwrap();
        *WORKER.lock().unwrap() = Some((stop, worker));
        *HAS_LOGGED.lock().unwrap() = Some(started);
    }

    static HAS_LOGGED: Mutex<Option<mpsc::Receiver<()>>> = Mutex::new(None);

    fn stop_the_worker() -> JoinHandle<()> {
        let (_, worker) = WORKER.lock().unwrap().take().unwrap();
        HAS_LOGGED.lock().unwrap().take().unwrap().recv().unwrap();
        worker
    }

    #[capture_logs]
    fn checks_exactly(logs: &LogCapture) {
        log::info!("one");
        stop_the_worker().join().unwrap();
        logs.check(["one"]);
    }

    #[capture_logs]
    fn fails(logs: &LogCapture) {
        stop_the_worker();
        match &*case() {
            "counts it" => assert_eq!(logs.count("shutting"), 1),
            _ => assert_eq!(logs.count("paid"), 1),
        }
    }
}
