//! Async runtimes.

use std::time::Duration;

#[ours]
#[tokio::test]
async fn above_tokio() {
    ran();
    tokio::task::yield_now().await;
}

#[tokio::test]
#[ours]
async fn below_tokio() {
    ran();
    tokio::task::yield_now().await;
}

#[ours]
#[tokio::test(flavor = "multi_thread")]
async fn above_multi_thread() {
    ran();
    tokio::spawn(async { ran() }).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
#[ours]
async fn below_multi_thread() {
    ran();
    tokio::spawn(async { ran() }).await.unwrap();
}

#[ours]
#[tokio::test(start_paused = true)]
async fn above_paused() {
    ran();
    tokio::time::sleep(Duration::from_secs(86_400)).await;
}

#[tokio::test(start_paused = true)]
#[ours]
async fn below_paused() {
    ran();
    tokio::time::sleep(Duration::from_secs(86_400)).await;
}

#[ours]
#[tokio::test]
async fn fails_in_tokio() -> Result<(), String> {
    ran();
    Err("as meant".to_owned())
}

#[ours]
#[tokio::test]
#[should_panic(expected = "meant")]
async fn should_panic_in_tokio() {
    ran();
    panic!("as meant");
}

#[ours]
#[tokio::test]
#[ignore = "as meant"]
async fn ignored_in_tokio() {
    ran();
}

#[ours]
#[pollster::test]
async fn above_pollster() {
    ran();
}

#[pollster::test]
#[ours]
async fn below_pollster() {
    ran();
}

#[ours]
mod module {
    use super::*;

    #[tokio::test]
    async fn inherits() {
        ran();
        tokio::task::yield_now().await;
    }
}
