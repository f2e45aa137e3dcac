//! `wait_for` and `wait_for_async`. The time-outs here are so long that a missed wake-up hangs.

use capture_runtime::{LogCapture, Matcher, capture_logs};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::task::{Context, Waker};
use std::time::Duration;

#[capture_logs]
fn wait_for_returns_when_a_background_server_logs(logs: &LogCapture) {
    std::thread::spawn(|| {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        log::info!(port = listener.local_addr().unwrap().port(); "port is open");
        drop(listener.accept());
        log::info!("accepted");
    });
    let port = logs
        .wait_for("port is open", Duration::MAX)
        .field("port")
        .unwrap()
        .to_string();
    TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse().unwrap())).unwrap();
    logs.wait_for("accepted", Duration::MAX);
}

#[capture_logs]
fn an_earlier_record_counts(logs: &LogCapture) {
    log::info!("ready");
    assert_eq!(logs.wait_for("ready", Duration::ZERO).message(), "ready");
}

#[capture_logs]
fn no_wake_up_is_missed(logs: &LogCapture) {
    let exact = |word, round| Matcher::any().message(&format!("{word} {round}"));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..300).for_each(|round| {
                log::info!(
                    "pong {}",
                    &logs.wait_for(exact("ping", round), Duration::MAX).message()[5..]
                )
            })
        });
        for round in 0..300 {
            log::info!("ping {round}");
            logs.wait_for(exact("pong", round), Duration::MAX);
        }
    });
    assert_eq!(logs.len(), 600);
}

#[capture_logs]
#[tokio::test(flavor = "current_thread")]
async fn wait_for_async_lets_the_only_thread_run_other_tasks(logs: &LogCapture) {
    let waiter = tokio::spawn(logs.wait_for_async("done", Duration::MAX));
    tokio::spawn(async {
        tokio::task::yield_now().await;
        log::info!("done");
    });
    assert_eq!(waiter.await.unwrap().message(), "done");
}

#[capture_logs]
#[should_panic(expected = "timed out after 200ms")]
fn an_async_time_out_wakes_the_latest_waker(logs: &LogCapture) {
    let mut wait = Box::pin(logs.wait_for_async("never", Duration::from_millis(200)));
    assert!(
        wait.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    pollster::block_on(wait);
}
