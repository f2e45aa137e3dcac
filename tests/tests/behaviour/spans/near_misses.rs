//! Span checks have what record checks have, and their failures state the fact that explains them.

use capture_runtime::{LogCapture, Matcher, SpanMatcher, Value, capture_logs};
use capture_tests::{failure_of, fixture};
use tracing::field::Empty;
use tracing::{debug_span, info, info_span, warn};

#[track_caller]
fn fails_with<T>(fact: &str, check: impl FnOnce() -> T) {
    let message = failure_of(check);
    assert!(message.contains(fact), "{fact:?} is not in:\n{message}");
}

#[capture_logs]
fn each_value_of_a_repeated_field_counts(logs: &LogCapture) {
    info_span!("log_in", user = "ada", user = "root").in_scope(|| info!("logged in"));
    let root = || SpanMatcher::any().field("user", "root");
    fails_with("found 1 span", || logs.assert_no_span(root()));
    logs.assert_logged(Matcher::any().inside(root()).span_field("user", "root"));
}

#[capture_logs]
fn mentions_finds_any_value_that_a_field_has_had(logs: &LogCapture) {
    let job = info_span!("job", step = Empty).entered();
    for step in 1..=400 {
        job.record("step", format!("<{step}>"));
        info!("working");
    }
    logs.assert_logged(Matcher::any().mentions("step=<300>"));
    logs.assert_not_logged(Matcher::any().mentions("<401>"));
}

#[capture_logs]
fn a_snapshot_keeps_its_values_while_the_span_counts_on(logs: &LogCapture) {
    let job = info_span!("job", step = 0);
    job.record("step", 1);
    let earlier = logs.assert_span("job");
    job.record("step", 2).record("step", 3);
    assert_eq!(earlier.field("step").unwrap(), 1);
    assert!(format!("{earlier:?}").contains(r#"replaced_fields: [("step", Signed(0))]"#));
}

#[capture_logs]
fn parent_takes_only_the_innermost_captured_span_as_it_was(logs: &LogCapture) {
    let _request = info_span!("request").entered();
    let store = info_span!("store", rows = Empty).entered();
    debug_span!("pool").in_scope(|| info!("stored"));
    store.record("rows", 2);

    logs.assert_logged(Matcher::any().parent("store"));
    logs.assert_not_logged(Matcher::any().parent(SpanMatcher::any().has_field("rows")));
    let further_out =
        "its parent is `store`, and a span further out matches, so `inside` would match";
    fails_with(further_out, || {
        logs.assert_logged(Matcher::any().parent("request"))
    });
    drop(info_span!("query"));
    fails_with(further_out, || {
        logs.assert_span(SpanMatcher::named("query").parent("request"))
    });
}

#[capture_logs]
fn a_value_converts_only_from_its_own_kind_of_type(logs: &LogCapture) {
    info!(small = 7_u8, negative = -1, huge = u64::MAX, wide = u128::MAX, float = 2.0, yes = true, text = %7);
    let record = logs.assert_logged(Matcher::any());
    let convert = |name| {
        let value: &Value = record.field(name).unwrap();
        (
            value.as_i64(),
            value.as_u64(),
            value.as_f64(),
            value.as_bool(),
        )
    };
    assert_eq!(convert("small"), (Some(7), Some(7), None, None));
    assert_eq!(convert("negative"), (Some(-1), None, None, None));
    assert_eq!(convert("huge"), (None, Some(u64::MAX), None, None));
    assert_eq!(convert("wide"), (None, None, None, None));
    assert_eq!(convert("float"), (None, None, Some(2.0), None));
    assert_eq!(convert("yes"), (None, None, None, Some(true)));
    assert_eq!(convert("text"), (None, None, None, None));
}

#[capture_logs]
fn a_name_or_value_under_another_key_is_pointed_out(logs: &LogCapture) {
    info_span!(
        "HTTP request",
        otel.name = "GET /health",
        http.status_code = 200
    )
    .in_scope(|| info!(db.rows = 2, "served"));
    let name = r#"that text is its field `otel.name`, so use `.field("otel.name", "GET /health")`"#;
    fails_with(name, || logs.assert_span("GET /health"));
    fails_with(name, || {
        logs.assert_logged(Matcher::any().inside("GET /health"))
    });
    let status = "but its field `http.status_code` is 200";
    fails_with(status, || {
        logs.assert_span(SpanMatcher::any().field("code_sent", 200))
    });
    fails_with(status, || {
        logs.assert_span(SpanMatcher::any().has_field("status"))
    });
    fails_with("but its field `db.rows` is 2", || {
        logs.assert_logged(Matcher::any().field("count", 2))
    });
}

#[capture_logs]
fn a_string_that_looks_like_the_number_is_called_one(logs: &LogCapture) {
    drop(info_span!("request", status = "200"));
    let fact = r#"field `status` is the string "200", not the number 200"#;
    fails_with(fact, || {
        logs.assert_span(SpanMatcher::any().field("status", 200))
    });
}

#[capture_logs(target = "shop")]
fn the_option_that_leaves_a_span_out_is_named(logs: &LogCapture) {
    let _request = info_span!(target: "tower_http", "request").entered();
    debug_span!(target: "shop", "store").in_scope(|| info!(target: "shop", "stored"));
    let (stored, target) = (|| Matcher::from("stored"), "add its target to `target`");
    fails_with(target, || logs.assert_logged(stored().inside("request")));
    fails_with(target, || {
        logs.assert_all(stored(), stored().inside("request"))
    });
    fails_with(r#"set `level = "DEBUG"`"#, || {
        logs.assert_logged(stored().parent("store"))
    });
    let in_force = r#"no span was captured with `target = "shop", level = "INFO"`"#;
    fails_with(in_force, || logs.assert_span("query"));
    drop(info_span!(target: "shop", "query"));
    fails_with(target, || {
        logs.assert_span(SpanMatcher::named("query").inside("request"))
    });
}

#[capture_logs]
fn a_regex_for_one_line_of_a_message_is_told_of_its_flag(logs: &LogCapture) {
    info!("first\nsecond");
    fails_with("start it with `(?m)`", || {
        logs.assert_logged(Matcher::any().regex("^second"))
    });
}

#[test]
fn a_negative_check_that_misses_a_span_by_a_type_or_a_filter_warns() {
    let (number, uncaptured) = (
        r#"the string "500", not the number 500"#,
        "add its target to `target`",
    );
    for (case, headline, fact) in [
        ("span type", "a span nearly matches", number),
        ("ancestor type", "a span nearly matches", number),
        ("inside type", "a record nearly matches", number),
        ("span target", "could not see a span", uncaptured),
        ("inside target", "a record nearly matches", uncaptured),
    ] {
        let run = fixture!(nearly_matches).env("CASE", case).run().passes();
        run.has_once("warning:").has_in_order(&[headline, fact]);
    }
    fixture!(nearly_matches)
        .env("CASE", "none")
        .run()
        .passes()
        .lacks("warning");
}

mod fixtures {
    use super::*;

    #[capture_logs(target = "shop")]
    fn nearly_matches(logs: &LogCapture) {
        let _request = info_span!(target: "tower_http", "request").entered();
        let _handler = info_span!(target: "shop", "handler", status = "500").entered();
        info_span!(target: "shop", "store").in_scope(|| warn!(target: "shop", "slow"));
        let failed = SpanMatcher::any().field("status", 500);
        match &*std::env::var("CASE").unwrap() {
            "span type" => logs.assert_no_span(failed),
            "ancestor type" => logs.assert_no_span(SpanMatcher::named("store").inside(failed)),
            "inside type" => logs.assert_not_logged(Matcher::warn().inside(failed)),
            "span target" => logs.assert_no_span("request"),
            "inside target" => logs.assert_not_logged(Matcher::warn().inside("request")),
            _ => {
                logs.assert_no_span(SpanMatcher::any().field("status", 404));
                logs.assert_no_span("query");
                logs.assert_not_logged(Matcher::error().inside("request"));
            }
        }
    }
}
