//! Conditions on more than a record's own message and fields.

use capture_runtime::{
    Facade, Level, LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio,
};
use capture_tests::failure_of;
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};

fn mentioning(text: &str) -> Matcher {
    Matcher::any().mentions(text)
}

#[capture_logs]
fn mentions_searches_the_whole_record(logs: &LogCapture) {
    let error = std::ffi::CString::new([0xff])
        .unwrap()
        .into_string()
        .unwrap_err();
    let _outer = tracing::info_span!("request", token = "s3cret").entered();
    let _inner = tracing::trace_span!("verbose").entered();
    tracing::warn!(target: "auth", password = "hunter2", tries = 3, error = &error as &dyn std::error::Error, "login");

    for text in [
        "WARN",
        "auth",
        "login",
        "hunter2",
        "password=hunter2",
        "password=\"hunter2\"",
        "tries=3",
        "invalid utf-8",
        "request",
        "verbose",
        "token=s3cret",
        "token=\"s3cret\"",
    ] {
        logs.assert_logged(mentioning(text));
        assert!(
            failure_of(|| logs.assert_not_logged(mentioning(text)))
                .contains("should not have been logged")
        );
    }
    for text in ["INFO", "Hunter2", "tries=4", "tries=\"3\""] {
        logs.assert_not_logged(mentioning(text));
    }
    logs.assert_not_logged("hunter2");
    let failure = failure_of(|| logs.assert_not_logged(mentioning("s3cret")));
    assert!(
        failure.contains("with its spans:\n    WARN request{token=s3cret}:verbose: auth: login"),
        "{failure}"
    );
}

#[capture_logs]
fn span_field_looks_at_every_enclosing_span(logs: &LogCapture) {
    let outer = tracing::info_span!("order", id = 7_u8, state = tracing::field::Empty).entered();
    tracing::info_span!("line", id = 1).in_scope(|| log::info!(row = 3; "priced"));
    outer.record("state", "paid");

    logs.assert_logged(
        Matcher::info()
            .span_field("id", 7)
            .span_field("id", 1)
            .span_field("state", "paid"),
    );
    assert!(!logs.contains(Matcher::any().span_field("id", "7")));
    assert!(
        failure_of(|| logs.assert_logged(Matcher::any().span_field("id", 8)))
            .contains("field `id` of its span `line` is 1, not 8")
    );
    assert!(
        failure_of(|| logs.assert_logged(Matcher::any().span_field("row", 3)))
            .contains("use `.field(\"row\", 3)`")
    );
}

#[capture_logs]
fn a_record_knows_its_facade(logs: &LogCapture) {
    log::info!("by log");
    tracing::info!("by tracing");
    assert_eq!(
        logs.records()
            .iter()
            .map(|record| record.facade())
            .collect::<Vec<_>>(),
        [Facade::Log, Facade::Tracing]
    );
    logs.check([Facade::Log, Facade::Tracing].map(|facade| Matcher::any().facade(facade)));
    let failure =
        failure_of(|| logs.assert_logged(Matcher::from("by log").facade(Facade::Tracing)));
    assert!(
        failure.contains("it was made by `log`, not by `tracing`"),
        "{failure}"
    );
}

#[capture_logs]
#[capture_stdio]
fn handles_and_guards_are_unwind_safe(logs: &LogCapture, io: &StdioCapture) {
    fn is_safe(_: &(impl UnwindSafe + RefUnwindSafe)) {}
    log::info!("one");
    assert!(catch_unwind(|| logs.assert_empty()).is_err());
    assert!(catch_unwind(|| io.assert_stdout("")).is_ok());
    is_safe(&(
        LogCapture::builder().start(),
        logs.at_level(Level::Debug),
        Matcher::any(),
    ));
    is_safe(&(StdioCapture::start().unwrap(), io.disabled()));
}

#[capture_logs]
fn a_value_that_a_span_has_replaced_is_still_mentioned(logs: &LogCapture) {
    let span = tracing::info_span!("login", password = "hunter2").entered();
    log::info!("checking");
    span.record("password", "***");
    logs.assert_logged(mentioning("hunter2").span_field("password", "***"));
    assert!(format!("{:?}", logs.spans()).contains("hunter2"));
}

#[capture_logs]
fn a_check_on_a_span_field_that_is_not_captured_fails(logs: &LogCapture) {
    tracing::debug_span!("login", password = "hunter2").in_scope(|| log::info!("checking"));
    let matcher = Matcher::any().span_field("password", "hunter2");
    for failure in [
        failure_of(|| logs.assert_not_logged(&matcher)),
        failure_of(|| logs.assert_logged(&matcher)),
    ] {
        assert!(
            failure.contains("is on the DEBUG span `login`, whose fields are not captured"),
            "{failure}"
        );
    }
    logs.assert_not_logged(Matcher::any().span_field("other", 1));
}

#[capture_logs]
fn a_secret_is_mentioned_although_debug_escapes_it(logs: &LogCapture) {
    let secret = r#"hun"ter\2"#;
    tracing::info!(password = ?secret, "login");
    log::info!("{secret:?}");
    log::info!("hunter2");
    logs.assert_count(Matcher::any().mentions(secret), 2);
}

#[capture_logs]
fn a_second_at_least_only_narrows(logs: &LogCapture) {
    log::warn!("slow");
    let (error, warn) = (Level::Error, Level::Warn);
    logs.assert_not_logged(Matcher::any().at_least(error).at_least(warn));
    logs.assert_not_logged(Matcher::any().at_least(warn).at_least(error));
    logs.assert_not_logged(Matcher::info().at_least(error).at_least(warn));
    logs.assert_logged(Matcher::error().at_least(warn));
}
