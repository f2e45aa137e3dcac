//! `assert_no_secret`.

use capture_runtime::{Level, LogCapture, capture_logs};
use capture_tests::failure_of;
use expect_test::expect;
use tracing::{debug, info_span, trace_span};

#[tracing::instrument(target = "auth")]
fn log_in(password: &str) {}

#[capture_logs(level = "TRACE")]
mod at_trace {
    use super::*;

    #[track_caller]
    fn assert_found(logs: &LogCapture, secret: &str, place: &str) {
        let failure = failure_of(|| logs.assert_no_secret(secret));
        assert!(
            failure.starts_with("the secret was logged in 1 place"),
            "{failure}"
        );
        assert!(failure.ends_with(place), "{failure}");
    }

    #[test]
    fn the_check_passes_if_nothing_mentions_the_text(logs: &LogCapture) {
        log_in("hunter3");
        debug!(length = 7, "checking");
        logs.assert_no_secret("hunter2");
    }

    #[test]
    fn the_failure_names_each_record_and_span(logs: &LogCapture) {
        log::debug!(target: "db", "connecting with pa\"ss");
        logs.clear();
        tracing::trace!(target: "db", key = ?"pa\"ss", "retrying");
        log_in("pa\"ss");
        expect![[r#"
            the secret was logged in 3 places

                DEBUG db: connecting with pa"ss  (FILE:LINE)
                      ^ this record contains it
                TRACE db: retrying key="pa\"ss"  (FILE:LINE)
                      ^ this record contains it, escaped by `{:?}`
                 INFO auth: log_in{password=pa"ss}
                      ^ this span contains it"#]]
        .assert_eq(&failure_of(|| logs.assert_no_secret("pa\"ss")));
    }

    #[test]
    fn a_secret_is_found_when_escaped_twice(logs: &LogCapture) {
        for secret in [r#"pa"ss"#, r"wo\rd"] {
            let body = format!("{{\"password\":{secret:?}}}");
            debug!(?body, "sending");
            assert_found(logs, secret, "this record contains it, escaped by `{:?}`");
        }
    }

    #[test]
    fn a_secret_is_found_in_the_sources_of_an_error_that_is_the_message(logs: &LogCapture) {
        let error = std::ffi::CString::new([0xff])
            .unwrap()
            .into_string()
            .unwrap_err();
        tracing::error!(target: "db", message = &error as &dyn std::error::Error, tries = 2);
        assert_found(logs, "invalid utf-8", "this record contains it");
        assert_eq!(
            logs.text(),
            "ERROR db: C string contained non-utf8 bytes tries=2\n"
        );
    }

    #[test]
    fn a_secret_is_found_in_a_span_with_no_record_however_it_is_escaped(logs: &LogCapture) {
        log_in(r"pa\ss");
        assert_found(logs, r"pa\ss", "this span contains it");
        drop(trace_span!("log_in", password = ?Some("line\nbreak")));
        logs.clear();
        assert_found(
            logs,
            "line\nbreak",
            "this span contains it, escaped by `{:?}`",
        );
    }

    #[test]
    fn a_secret_is_found_in_a_value_that_was_replaced_long_ago_or_lately(logs: &LogCapture) {
        let session = info_span!("session", token = "first");
        for round in 0..1_000 {
            session.record("token", format!("<{round}>"));
        }
        for secret in ["first", "<0>", "<998>", "<999>"] {
            assert_found(logs, secret, "this span contains it");
        }
    }

    #[test]
    fn a_secret_is_found_as_bytes(logs: &LogCapture) {
        log::debug!("read {:?}", b"user=ada&key=listed;");
        assert_found(logs, "listed", "this record contains it, as bytes");
        debug!(body = &b"key=in\thex;"[..], "read");
        assert_found(
            logs,
            "in\thex",
            "this record contains it, as hexadecimal bytes",
        );
        log::debug!("{:#?} {:02x?}", Some(b"pretty"), b"commas");
        assert_found(logs, "pretty", "this record contains it, as bytes");
        assert_found(
            logs,
            "commas",
            "this record contains it, as hexadecimal bytes",
        );
    }

    #[test]
    fn a_secret_is_found_in_the_source_of_an_error(logs: &LogCapture) {
        let error = std::ffi::CString::new([0xff]).unwrap().into_string();
        log::warn!(error:err = error.unwrap_err(); "refused");
        assert_found(logs, "invalid utf-8 sequence", "this record contains it");
    }

    #[capture_logs(target = "shop")]
    fn a_secret_is_found_in_a_span_of_another_target_around_a_record(logs: &LogCapture) {
        let _request = info_span!(target: "http", "request", token = "hunter2").entered();
        debug!(target: "shop", "paid");
        assert_found(logs, "hunter2", "this span contains it");
    }

    #[test]
    fn an_empty_text_is_refused(logs: &LogCapture) {
        let failure = failure_of(|| logs.assert_no_secret(""));
        assert!(failure.contains("nothing to search for\nhelp: "));
    }

    #[capture_logs(isolate)]
    fn a_check_that_a_subscriber_has_blinded_is_refused(logs: &LogCapture) {
        let subscriber = tracing_subscriber::registry();
        tracing::subscriber::with_default(subscriber, || log_in("hunter2"));
        logs.clear();
        let failure = failure_of(|| logs.assert_no_secret("hunter2"));
        assert!(failure.contains("took the span `log_in`"), "{failure}");
    }
}

#[capture_logs]
fn a_capture_below_trace_is_refused(logs: &LogCapture) {
    debug!("hunter2");
    expect![[r#"
        this check could miss the secret

        note: with `level = "INFO"`, the more verbose records and spans are not captured
        help: capture all levels from the start, with `level = "TRACE"`"#]]
    .assert_eq(&failure_of(|| logs.assert_no_secret("hunter2")));
    logs.set_level(Level::Trace);
    logs.clear();
    assert!(failure_of(|| logs.assert_no_secret("hunter2")).contains("from the start"));
}

#[test]
fn a_filter_may_turn_chosen_targets_down() {
    let check = |filter| {
        LogCapture::builder()
            .filter(filter)
            .start()
            .assert_no_secret("x")
    };
    check("trace,hyper=info");
    check("shop=trace");
    for filter in ["info,db=trace", "shop=debug"] {
        assert!(failure_of(|| check(filter)).contains("could miss the secret"));
    }
}
