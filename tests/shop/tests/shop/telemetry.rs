//! Each layer of the service's own subscriber does its job.

#[capture_runtime::capture_logs(subscriber = shop::subscriber())]
mod tests {
    use crate::TIMEOUT;
    use crate::fixture::Shop;
    use capture_runtime::{LogCapture, Matcher, SpanMatcher, StdioCapture, capture_stdio};
    use serde_json::{Value, json};
    use std::io;

    #[capture_stdio]
    #[tokio::test(flavor = "multi_thread")]
    async fn a_log_record_is_printed_as_json_with_its_request(
        logs: &LogCapture,
        io: &StdioCapture,
    ) {
        let order = json!({ "item": "cake", "quantity": 1 });
        Shop::start().await.post("/orders", order).await;

        logs.assert_logged(Matcher::warn().field("item", "cake").inside("request"));
        let line: Value = serde_json::from_str(io.stderr().lines().nth(1).unwrap()).unwrap();
        assert_eq!(line["fields"]["message"], "unknown item");
        assert_eq!(line["spans"][0]["id"], 1);
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_request_is_exported_under_the_trace_id_of_its_lines(logs: &LogCapture) {
        Shop::start().await.post("/nowhere", json!({})).await;
        let closed = SpanMatcher::named("request").closed();
        let request = logs.wait_for_span_async(closed, TIMEOUT).await;

        let [exported] = &shop::exported_spans()[..] else {
            panic!("expected one exported span")
        };
        assert_eq!(exported.name, "POST /nowhere");
        let trace_id = exported.span_context.trace_id().to_string();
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
