//! What the service logs under its own subscriber. A warning that a test does not expect fails it,
//! and so does a panic.

use capture_runtime::Matcher;

/// The warnings that any test may cause. Other modules can share this list.
fn known_noise() -> Vec<Matcher> {
    vec![Matcher::warn().message("serving without TLS")]
}

#[capture_runtime::capture_logs(
    subscriber,
    fail_on = "WARN",
    log_panics,
    allow = super::known_noise()
)]
mod tests {
    use crate::TIMEOUT;
    use crate::fixture::Shop;
    use capture_runtime::{LogCapture, Matcher, SpanMatcher, capture_logs};
    use serde_json::json;
    use std::io;

    fn request(id: u64) -> SpanMatcher {
        SpanMatcher::named("request").field("id", id)
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn an_order_is_stored_within_its_request(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "tea", "quantity": 2 });
        let response = shop.post("/orders", order).await;

        assert_eq!((response.status, &*response.body), (201, r#"{"order":1}"#));
        let handler = SpanMatcher::named("place_order").parent(request(1));
        logs.assert_span(SpanMatcher::named("store").parent(handler));
        logs.assert_logged(Matcher::info().message("order stored").inside("store"));
    }

    #[tokio::test]
    async fn each_line_has_the_id_of_its_request(logs: &LogCapture) {
        let shop = Shop::start().await;
        for quantity in [3, 4] {
            let order = json!({ "item": "coffee", "quantity": quantity });
            shop.post("/orders", order).await;
        }

        let in_a_request = Matcher::any().inside(SpanMatcher::named("request").has_field("id"));
        logs.assert_all(Matcher::any().target("shop::service"), &in_a_request);
        logs.assert_all(Matcher::any().target("shop::stock"), &in_a_request);
        logs.assert_span(request(1).field("status", 201));
        logs.assert_span(request(2).field("status", 409));
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn no_span_outlives_the_receipt(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "tea", "quantity": 1 });
        shop.post("/orders", order).await;

        // The job holds the span of its request, which so closes only after the receipt.
        logs.wait_for_span_async(request(1).closed(), TIMEOUT).await;
        logs.assert_no_span(SpanMatcher::any().open());
        let cause = logs.assert_span("place_order").id();
        assert_eq!(logs.assert_span("send_receipt").follows_from(), [cause]);
    }

    #[tokio::test]
    async fn an_order_has_this_trace(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "tea", "quantity": 1 });
        shop.post("/orders", order).await;
        logs.wait_for_span_async(request(1).closed(), TIMEOUT).await;

        let filters = vec![
            (r"elapsed=\S+", "elapsed=[time]"),
            (r"http\.flavor=.* trace_id=\w+", "[more]"),
        ];
        insta::with_settings!({ filters => filters }, {
            insta::assert_snapshot!(logs.tree(), @r"
            WARN shop: serving without TLS
            request{id=1 http.method=POST http.route=/orders [more] status=201}
              place_order{item=tea quantity=1}
                INFO shop::stock: stock checked item=tea count=12
                store{table=orders}
                  INFO shop::service: order stored order=1
              INFO shop::service: request finished elapsed=[time]
            send_receipt{order=1}
              INFO shop::receipts: receipt sent attempt=1
            ");
        });
    }

    #[tokio::test]
    async fn an_unknown_item_is_reported_through_log(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "cake", "quantity": 1 });

        assert_eq!(shop.post("/orders", order).await.status, 404);
        let unknown = Matcher::warn().target("shop::stock").field("item", "cake");
        logs.assert_logged(unknown.inside("place_order"));
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_receipt_is_retried_until_it_is_sent(logs: &LogCapture) {
        let mut results = [Err(io::Error::other("busy")), Ok(())].into_iter();
        let shop = Shop::with_mailer(move |_| results.next().unwrap()).await;
        let order = json!({ "item": "tea", "quantity": 1 });
        shop.post("/orders", order).await;

        let sent = Matcher::info().message("receipt sent").field("attempt", 2);
        logs.wait_for_async(sent, TIMEOUT).await;
        logs.assert_count(Matcher::warn().message("retrying"), 1);
    }

    #[capture_logs(target = shop::receipts, allow = "retrying")]
    #[tokio::test]
    async fn the_worker_gives_up_after_three_attempts(logs: &LogCapture) {
        let shop = Shop::with_mailer(|_| Err(io::Error::other("busy"))).await;
        let order = json!({ "item": "tea", "quantity": 1 });
        shop.post("/orders", order).await;

        let gave_up = Matcher::error().message("giving up");
        logs.wait_for_async(gave_up, TIMEOUT).await;
        insta::with_settings!({ filters => vec![(r" trace=.*", "")] }, {
            insta::assert_snapshot!(logs.text(), @r"
            WARN shop::receipts: retrying attempt=1 error=busy
            WARN shop::receipts: retrying attempt=2 error=busy
            ERROR shop::receipts: giving up attempt=3 error=busy
            ");
        });
    }

    #[capture_logs(level = "TRACE")]
    #[tokio::test]
    async fn a_password_is_never_logged(logs: &LogCapture) {
        let shop = Shop::start().await;
        for (password, status) in [("hunter3", 401), ("hunter2", 204)] {
            let credentials = json!({ "user": "admin", "password": password });
            assert_eq!(shop.post("/login", credentials).await.status, status);
            logs.assert_no_secret(password);
        }
        logs.assert_count(Matcher::warn().message("wrong password"), 1);
    }
}
