#![cfg(test)]

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};

#[capture_logs(level = "DEBUG")]
fn a_level(logs: &LogCapture) {
    log::debug!("compiled out");
    logs.assert_not_logged(Level::Debug);
}

#[capture_logs(assert_no_logs)]
fn every_level() {
    log::error!("compiled out");
}

#[capture_logs]
fn spans(logs: &LogCapture) {
    logs.assert_not_logged(Matcher::any().in_span("job"));
}
