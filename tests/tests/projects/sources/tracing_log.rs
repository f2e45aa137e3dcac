#![cfg(test)]

use capture_runtime::{LogCapture, capture_logs};
use tracing_subscriber::layer::SubscriberExt;

fn logs_each_once(logs: &LogCapture) {
    let work = || {
        tracing::info_span!("job", id = 1).in_scope(|| tracing::info!(step = 1, "event"));
        (tracing::trace!("verbose"), log::info!("record"))
    };
    work();
    work();
    logs.check(["event", "verbose", "record"].repeat(2));
}

#[capture_logs(level = "TRACE")]
fn with_our_subscriber(logs: &LogCapture) {
    logs_each_once(logs);
}

#[capture_logs(level = "TRACE")]
fn with_our_layer(logs: &LogCapture) {
    let subscriber = tracing_subscriber::registry().with(capture_runtime::layer());
    tracing::subscriber::with_default(subscriber, || logs_each_once(logs));
}
