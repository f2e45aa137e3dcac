#![cfg(test)]

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use std::time::Duration;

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

#[capture_logs]
#[should_panic = "turn on the `tracing` feature"]
fn assert_span(logs: &LogCapture) {
    logs.assert_span("job");
}

#[capture_logs]
#[should_panic = "turn on the `tracing` feature"]
fn assert_no_span(logs: &LogCapture) {
    logs.assert_no_span("job");
}

#[capture_logs]
#[should_panic = "turn on the `tracing` feature"]
fn wait_for_span(logs: &LogCapture) {
    logs.wait_for_span("job", Duration::from_millis(1));
}

#[capture_logs]
#[should_panic = "turn on the `tracing` feature"]
fn inside(logs: &LogCapture) {
    logs.assert_not_logged(Matcher::any().inside("job"));
}
