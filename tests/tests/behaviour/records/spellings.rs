//! No check misses a record by how its value or its level is spelt.

use capture_runtime::{Level, LogCapture, Matcher, Value, capture_logs};
use capture_tests::{failure_of, fixture};

fn field(name: &str, value: impl Into<Value>) -> Matcher {
    Matcher::any().field(name, value)
}

#[track_caller]
fn assert_each_is_found(logs: &LogCapture, matchers: impl IntoIterator<Item = Matcher>) {
    for matcher in matchers {
        let failure = failure_of(|| logs.assert_not_logged(&matcher));
        assert!(failure.contains("should not have been logged"), "{failure}");
    }
}

#[capture_logs]
fn a_formatted_field_equals_what_prints_as_its_text(logs: &LogCapture) {
    tracing::info_span!("order", number = %9).in_scope(|| {
        tracing::info!(id = %7, ok = %true, whole = %1.0, ratio = ?1.0, small = %0.1_f32, key = ?'k');
    });
    log::info!(user:? = "ada", path:? = "a\\b", name:% = "bob"; "login");
    assert_each_is_found(
        logs,
        [
            field("id", 7),
            field("id", 7_u8),
            field("id", "7"),
            field("ok", true),
            field("whole", 1.0),
            field("ratio", 1.0),
            field("small", 0.1_f32),
            field("key", 'k'),
            field("user", "ada"),
            field("user", "\"ada\""),
            field("path", "a\\b"),
            field("name", "bob"),
            Matcher::any().span_field("number", 9),
        ],
    );
    for other in [
        field("id", 70),
        field("ratio", 1),
        field("user", "ad"),
        field("ok", false),
    ] {
        assert_eq!(logs.count(other), 0);
    }
    let login = logs.assert_logged("login");
    assert_eq!(login.field("user").unwrap(), "ada");
}

#[capture_logs]
fn an_integer_equals_a_float_of_exactly_its_value(logs: &LogCapture) {
    tracing::info!(
        ratio = 1.0,
        rows = -3,
        half = 0.5,
        large = (1_u64 << 53) + 1
    );
    assert_each_is_found(logs, [field("ratio", 1), field("rows", -3.0)]);
    assert_eq!(
        logs.count(field("half", 0)) + logs.count(field("large", 2_f64.powi(53))),
        0
    );
    assert_eq!(Value::from(-0.0), 0);
    assert_ne!(Value::from(u128::MAX), 2_f64.powi(128));
    assert_ne!(Value::from(0), f64::NAN);
    assert_ne!(Value::from("80"), 80);
}

#[capture_logs]
fn at_least_admits_all_that_is_worse(logs: &LogCapture) {
    log::error!("gave up");
    let exact = [Matcher::any(), Matcher::warn(), Matcher::info()];
    assert_each_is_found(logs, exact.map(|matcher| matcher.at_least(Level::Warn)));
    logs.clear();
    log::info!("fine");
    logs.assert_not_logged(Matcher::info().at_least(Level::Warn));
    logs.assert_not_logged(Matcher::any().at_least(Level::Warn).at_least(Level::Info));
}

#[capture_logs(fail_on = "WARN")]
fn allow_compares_alike(logs: &LogCapture) {
    logs.allow(Matcher::warn().at_least(Level::Warn).field("id", 7));
    tracing::error!(id = %7, "gave up");
    assert_eq!(logs.len(), 1);
}

#[test]
fn a_negative_check_that_misses_by_a_type_or_a_span_warns() {
    for (case, difference) in [
        (
            "a number for a string",
            r#"field `port` is the string "80", not the number 80"#,
        ),
        (
            "a string for a number",
            r#"field `rows` is the number 3, not the string "3""#,
        ),
        ("field", "field `id` is on its span `order`"),
        ("has_field", "field `id` is on its span `line`"),
        (
            "span_field",
            r#"field `id` of its span `order` is the number 7, not the string "7""#,
        ),
    ] {
        let run = fixture!(nearly_matches).env("CASE", case).run().passes();
        run.has_once("warning:").has_in_order(&[
            "a record nearly matches",
            "listening port=80",
            difference,
        ]);
    }
    for case in ["another value", "another message", "before the record"] {
        fixture!(nearly_matches)
            .env("CASE", case)
            .run()
            .passes()
            .lacks("warning");
    }
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn nearly_matches(logs: &LogCapture) {
        let case = std::env::var("CASE").unwrap();
        if case == "before the record" {
            logs.assert_not_logged(field("port", 80));
        }
        let _outer = tracing::info_span!("order", id = 7).entered();
        tracing::info_span!("line", id = 1)
            .in_scope(|| log::info!(port = "80", rows = 3; "listening"));
        logs.assert_not_logged(match case.as_str() {
            "a number for a string" => field("port", 80),
            "a string for a number" => field("rows", "3"),
            "field" => field("id", 7),
            "has_field" => Matcher::any().has_field("id"),
            "span_field" => Matcher::any().span_field("id", "7"),
            "another message" => field("port", 80).contains("closing"),
            _ => field("port", 81),
        });
    }
}
