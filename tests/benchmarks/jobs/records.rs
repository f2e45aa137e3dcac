//! The cost of one record or span, with set-up and clean-up. Each test runs in a process of its own.

mod figure;

use capture_runtime::LogCapture;
use tracing_subscriber::layer::SubscriberExt;

const RECORDS: usize = 500_000;

fn per_record(work: impl FnOnce()) {
    figure::report("time", figure::seconds(work) / RECORDS as f64);
}

fn through_log() {
    for i in 0..RECORDS {
        log::info!("request {i} served");
    }
}

fn through_tracing() {
    for i in 0..RECORDS {
        tracing::info!(id = i, user = "ada", "request {i} served");
    }
}

fn ours(emit: fn()) {
    per_record(|| {
        let logs = LogCapture::builder().start();
        emit();
        assert_eq!(logs.len(), RECORDS);
    });
}

#[test]
fn log_ours() {
    ours(through_log);
}

#[test]
fn log_peer() {
    per_record(|| {
        testing_logger::setup();
        through_log();
        testing_logger::validate(|records| assert_eq!(records.len(), RECORDS));
    });
}

#[test]
fn tracing_ours() {
    ours(through_tracing);
}

#[test]
fn tracing_peer() {
    per_record(|| {
        let storage = tracing_capture::SharedStorage::default();
        let subscriber =
            tracing_subscriber::registry().with(tracing_capture::CaptureLayer::new(&storage));
        tracing::subscriber::with_default(subscriber, through_tracing);
        assert_eq!(storage.lock().all_events().len(), RECORDS);
    });
}

const SPANS: usize = 200_000;

fn open_spans() {
    for id in 0..SPANS {
        tracing::info_span!("job", id).in_scope(|| tracing::info!("done"));
    }
}

fn per_span(work: impl FnOnce() -> usize) {
    let read_back = || assert_eq!(work(), SPANS);
    figure::report("time", figure::seconds(read_back) / SPANS as f64);
}

#[test]
fn spans_ours() {
    per_span(|| {
        let logs = LogCapture::builder().start();
        open_spans();
        assert_eq!(logs.len(), SPANS);
        let spans = logs.spans();
        let done = spans.iter().filter(|span| span.is_closed());
        done.filter_map(|span| span.field("id")).count()
    });
}

#[test]
fn spans_peer() {
    per_span(|| {
        let storage = tracing_capture::SharedStorage::default();
        let subscriber =
            tracing_subscriber::registry().with(tracing_capture::CaptureLayer::new(&storage));
        tracing::subscriber::with_default(subscriber, open_spans);
        let storage = storage.lock();
        assert_eq!(storage.all_events().len(), SPANS);
        let done = storage.all_spans().filter(|span| span.stats().is_closed);
        done.filter_map(|span| span.value("id")).count()
    });
}
