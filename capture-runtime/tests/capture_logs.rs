use capture_runtime::{LogCapture, Matcher, capture_logs};

#[capture_logs(target = "db", level = "INFO", assert_no_logs)]
fn is_quiet() {
    log::debug!(target: "db", "below the level");
}

#[capture_logs(fail_on = "ERROR")]
fn reports_the_failure(logs: &LogCapture) {
    std::thread::spawn(|| log::error!(attempts = 3; "giving up"))
        .join()
        .unwrap();
    logs.assert_logged(Matcher::error().field("attempts", 3));
}
