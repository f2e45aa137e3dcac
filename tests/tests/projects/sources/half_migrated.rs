#![cfg(test)]

#[capture_runtime::capture_logs]
fn a_new() {}

#[tracing_test::traced_test]
#[test]
fn with_tracing_test() {
    tracing::info!("old");
    assert!(logs_contain("old"));
}

#[test]
fn with_testing_logger() {
    testing_logger::setup();
    log::info!("old");
    testing_logger::validate(|records| assert_eq!(records.len(), 1));
}
