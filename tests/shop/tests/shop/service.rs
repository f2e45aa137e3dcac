//! What the service logs. A warning that a test does not expect fails it, and so does a panic.

#[capture_runtime::capture_logs(fail_on = "WARN", log_panics)]
mod tests {
    use crate::TIMEOUT;
    use crate::fixture::Shop;
    use capture_runtime::{LogCapture, Matcher, capture_logs};
    use serde_json::json;
    use std::io;

    #[tokio::test(flavor = "multi_thread")]
    async fn an_order_is_stored_within_its_request(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "tea", "quantity": 2 });
        let response = shop.post("/orders", order).await;

        assert_eq!((response.status, &*response.body), (201, r#"{"order":1}"#));
        let stored = Matcher::info().contains("order stored").field("order", 1);
        logs.assert_logged(stored.in_span("store").span_field("path", "/orders"));
    }

    #[tokio::test]
    async fn each_request_has_its_own_id_and_status(logs: &LogCapture) {
        let shop = Shop::start().await;
        for quantity in [3, 4] {
            let order = json!({ "item": "coffee", "quantity": quantity });
            shop.post("/orders", order).await;
        }

        let finished = || Matcher::info().message("request finished");
        logs.check_present([
            finished().span_field("id", 1).span_field("status", 201),
            finished().span_field("id", 2).span_field("status", 409),
        ]);
    }

    #[tokio::test]
    async fn an_unknown_item_is_reported_through_log(logs: &LogCapture) {
        let shop = Shop::start().await;
        let order = json!({ "item": "cake", "quantity": 1 });

        assert_eq!(shop.post("/orders", order).await.status, 404);
        let unknown = Matcher::warn().target("shop::stock").field("item", "cake");
        logs.assert_logged(unknown.in_span("place_order"));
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
        insta::assert_snapshot!(logs.text(), @r"
        WARN shop::receipts: retrying attempt=1 error=busy
        WARN shop::receipts: retrying attempt=2 error=busy
        ERROR shop::receipts: giving up attempt=3 error=busy
        ");
    }

    #[capture_logs(level = "TRACE")]
    #[tokio::test]
    async fn a_password_is_never_logged(logs: &LogCapture) {
        let shop = Shop::start().await;
        for (password, status) in [("hunter3", 401), ("hunter2", 204)] {
            let credentials = json!({ "user": "admin", "password": password });
            assert_eq!(shop.post("/login", credentials).await.status, status);
            logs.assert_not_logged(Matcher::any().mentions(password));
        }
        logs.assert_count(Matcher::warn().message("wrong password"), 1);
    }
}
