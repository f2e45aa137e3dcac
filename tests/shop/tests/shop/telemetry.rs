//! Each layer of the service's own subscriber does its job.

#[capture_runtime::capture_logs(subscriber)]
#[capture_runtime::capture_stdio(env_remove = ["SHOP_LOG"])]
mod tests {
    use crate::TIMEOUT;
    use crate::fixture::Shop;
    use capture_runtime::{LogCapture, Matcher, SpanMatcher, StdioCapture};
    use serde_json::{Value, json};
    use std::io;

    async fn log_in(shop: &Shop) {
        shop.post("/login", json!({ "user": "admin", "password": "hunter2" }))
            .await;
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_log_record_is_printed_as_json_with_its_request(
        logs: &LogCapture,
        io: &StdioCapture,
    ) {
        let shop = Shop::start().await;
        shop.post("/orders", json!({ "item": "cake", "quantity": 1 }))
            .await;
        shop.shut_down();

        logs.assert_logged(Matcher::warn().field("item", "cake").inside("request"));
        io.assert_stderr_contains("unknown item");
        let line: Value = serde_json::from_str(io.stderr().lines().nth(1).unwrap()).unwrap();
        assert_eq!(line["fields"]["message"], "unknown item");
        assert_eq!(line["spans"][0]["id"], 1);
    }

    #[tokio::test]
    async fn a_login_is_audited_without_its_password(io: &StdioCapture) {
        let shop = Shop::start().await;
        log_in(&shop).await;
        // A check does not wait for the writer's thread, so the telemetry is flushed first.
        shop.shut_down();

        io.assert_stderr_contains(r#""message":"logged in"},"target":"audit""#);
        io.assert_not_printed("hunter2");
    }

    #[tokio::test]
    async fn the_filter_can_be_changed_while_the_service_runs(io: &StdioCapture) {
        let shop = Shop::start().await;
        log_in(&shop).await;
        shop.telemetry.set_filter("shop=debug").unwrap();
        log_in(&shop).await;
        shop.shut_down();

        assert_eq!(io.stderr().matches("verifying password").count(), 1);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_request_is_exported_under_the_trace_id_of_its_lines(logs: &LogCapture) {
        let shop = Shop::start().await;
        shop.post("/nowhere", json!({})).await;
        let closed = SpanMatcher::named("request").closed();
        let request = logs.wait_for_span_async(closed, TIMEOUT).await;

        let exported = shop.shut_down();
        assert_eq!(exported.len(), 1, "exported spans");
        assert_eq!(exported[0].name, "POST /nowhere");
        let trace_id = exported[0].span_context.trace_id().to_string();
        assert_eq!(*request.field("trace_id").unwrap(), trace_id);
    }

    #[tokio::test]
    async fn a_failed_receipt_has_a_span_trace(logs: &LogCapture) {
        let shop = Shop::with_mailer(|_| Err(io::Error::other("busy"))).await;
        let order = json!({ "item": "tea", "quantity": 1 });
        shop.post("/orders", order).await;

        let gave_up = logs.wait_for_async(Matcher::error(), TIMEOUT).await;
        let trace = gave_up.field("trace").unwrap().to_string();
        assert!(trace.contains("send_receipt"), "{trace:?}");
    }
}
