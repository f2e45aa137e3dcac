//! The service's own subscriber, with a capture beside it.

use crate::fixture::Shop;
use capture_runtime::{LogCapture, Matcher, StdioCapture, capture_stdio};
use serde_json::{Value, json};
use tracing_subscriber::layer::SubscriberExt;

#[capture_stdio]
#[tokio::test(flavor = "multi_thread")]
async fn an_event_is_both_captured_and_printed_as_json(io: &StdioCapture) {
    let subscriber = shop::subscriber().with(capture_runtime::layer());
    tracing::subscriber::set_global_default(subscriber).unwrap();
    let logs = LogCapture::builder().start();

    let credentials = json!({ "user": "admin", "password": "hunter2" });
    Shop::start().await.post("/login", credentials).await;

    logs.assert_logged(Matcher::info().message("logged in").inside("log_in"));
    let line: Value = serde_json::from_str(io.stderr().lines().nth(1).unwrap()).unwrap();
    assert_eq!(line["fields"]["message"], "logged in");
    assert_eq!(line["spans"][0]["id"], 1);
}
