//! The same records by each route. The driver times the whole process.

use capture_runtime::{LogCapture, capture_logs};
use std::sync::Barrier;

const RECORDS: usize = 300_000;

fn log_from(threads: usize) {
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                for i in 0..RECORDS / threads {
                    log::info!("request {i} served");
                }
            });
        }
    });
}

#[capture_logs]
fn in_process(logs: &LogCapture) {
    log_from(1);
    assert_eq!(logs.len(), RECORDS);
}

#[capture_logs]
fn sixteen_in_process(logs: &LogCapture) {
    log_from(16);
    assert_eq!(logs.len(), RECORDS);
}

#[capture_logs(isolate)]
fn isolated(logs: &LogCapture) {
    log_from(1);
    assert_eq!(logs.len(), RECORDS);
}

/// Logs as a test with no attribute does, while a capture that has a rule runs on another thread.
fn log_beside_a_capture(threads: usize) {
    let meeting = Barrier::new(2);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let _quiet = LogCapture::builder().assert_no_logs().start();
            meeting.wait();
            meeting.wait();
        });
        meeting.wait();
        log_from(threads);
        meeting.wait();
    });
}

#[test]
fn beside_a_capture() {
    log_beside_a_capture(1);
}

#[test]
fn sixteen_beside_a_capture() {
    log_beside_a_capture(16);
}

fn send_events() {
    for i in 0..RECORDS {
        tracing::info!(request = i, status = 200, "served");
    }
}

fn subscriber() -> impl tracing::Subscriber {
    tracing_subscriber::fmt()
        .with_writer(std::io::sink)
        .finish()
}

#[capture_logs(isolate)]
fn isolated_events(logs: &LogCapture) {
    send_events();
    assert_eq!(logs.len(), RECORDS);
}

#[test]
fn subscriber_alone() {
    tracing::subscriber::set_global_default(subscriber()).unwrap();
    send_events();
}

#[capture_logs(subscriber = subscriber())]
fn under_subscriber(logs: &LogCapture) {
    send_events();
    assert_eq!(logs.len(), RECORDS);
}
