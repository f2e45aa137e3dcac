//! `LogCapture::builder()`, its guard, and nesting.

use crate::{HAS_LINEAGE, on_thread};
use capture_runtime::{Level, LogCapture, capture_logs};
use capture_tests::{failure_of, fixture};

#[capture_logs]
fn a_nested_guard_covers_just_its_block(logs: &LogCapture) {
    log::info!("before");
    {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        log::debug!("too verbose");
    }
    let failure = failure_of(|| {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        on_thread(|| log::info!("inside"));
    });
    log::info!("after");
    assert!(
        failure.contains("logged 1 record")
            && failure.contains("inside")
            && !failure.contains("before"),
        "{failure}"
    );
    logs.check(["before", "inside", "after"]);
}

#[capture_logs(isolate, level = "WARN")]
fn guards_dropped_out_of_order_leak_no_level(logs: &LogCapture) {
    let [first, second] =
        [Level::Trace, Level::Debug].map(|level| LogCapture::builder().level(level).start());
    let (verbose, paused, less_verbose) = (
        logs.at_level(Level::Trace),
        logs.pause(),
        logs.at_level(Level::Info),
    );
    drop((first, verbose));
    log::error!("paused");
    drop(paused);
    log::info!("at info");
    log::debug!("for the second guard");
    assert_eq!(second.len(), 3);
    drop((second, less_verbose));
    log::info!("too verbose");
    assert_eq!(
        (logs.messages(), log::max_level()),
        (vec!["at info".to_owned()], log::LevelFilter::Warn)
    );
}

#[capture_logs(isolate)]
fn guards_dropped_by_a_panic_neither_abort_nor_leak(logs: &LogCapture) {
    let failure = failure_of(|| {
        let _verbose = logs.at_level(Level::Trace);
        let _broken = LogCapture::builder()
            .level(Level::Trace)
            .assert_no_logs()
            .start();
        log::trace!("unexpected");
        panic!("the real failure");
    });
    assert_eq!(
        (failure.as_str(), log::max_level()),
        ("the real failure", log::LevelFilter::Info)
    );
}

#[test]
fn a_handle_outlives_its_capture_and_takes_no_more() {
    let guard = LogCapture::builder().start();
    let handle = guard.clone();
    log::info!("during");
    drop(guard);
    let later = LogCapture::builder().start();
    handle.set_level(Level::Trace);
    handle.scope(|| log::info!("after"));
    assert_eq!(
        (handle.messages(), later.len()),
        (vec!["during".to_owned()], 1)
    );
}

#[test]
#[cfg_attr(
    not(all(target_os = "linux", not(capture_portable))),
    ignore = "needs lineage"
)]
fn a_thread_started_under_one_guard_is_seen_by_the_tests_next() {
    let (send, receive) = std::sync::mpsc::channel();
    let first = LogCapture::builder().start();
    let server = std::thread::spawn(move || receive.iter().for_each(|()| log::info!("served")));
    drop(first);
    let second = LogCapture::builder().start();
    send.send(()).unwrap();
    drop(send);
    server.join().unwrap();
    assert_eq!(second.len(), usize::from(HAS_LINEAGE));
}

#[test]
fn a_guard_reports_when_its_test_panics() {
    fixture!(panics).run().fails().has_in_order(&[
        "the real failure",
        "logged 1 record",
        "captured log",
        "WARN behaviour::records::guards::fixtures: evidence",
    ]);
}

#[test]
fn a_nested_guard_leaves_the_report_to_the_attribute() {
    fixture!(panics_nested)
        .run()
        .fails()
        .has_once("captured log")
        .has_once("evidence");
}

mod fixtures {
    use super::*;

    #[test]
    fn panics() {
        let _logs = LogCapture::builder().assert_no_logs().start();
        log::warn!("evidence");
        panic!("the real failure");
    }

    #[capture_logs]
    fn panics_nested() {
        let _logs = LogCapture::builder().level(Level::Debug).start();
        log::debug!("evidence");
        panic!("the real failure");
    }
}
