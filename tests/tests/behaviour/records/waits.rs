//! `wait_for` and its kin. The time-outs here are so long that a missed wake-up hangs.

use capture_runtime::{LogCapture, Matcher, capture_logs};
use capture_tests::{PATIENCE, failure_of};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::task::{Context, Waker};
use std::time::Duration;

#[capture_logs]
fn a_wait_that_earlier_records_meet_searches_them_once(logs: &LogCapture) {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    (1..=3).for_each(|row| log::info!("row {row}"));
    let third = Matcher::any().filter(|_| CALLS.fetch_add(1, SeqCst) == 2);
    assert_eq!(logs.wait_for(third, Duration::ZERO).message(), "row 3");
    assert_eq!(CALLS.load(SeqCst), 3);
}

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

fn retry(times: u32) {
    std::thread::spawn(move || (1..=times).for_each(|attempt| log::warn!(attempt; "retrying")));
}

#[capture_logs]
fn a_wait_for_a_count_returns_the_first_so_many(logs: &LogCapture) {
    retry(5);
    logs.wait_for(Matcher::any().field("attempt", 5), PATIENCE);
    let retries = logs.wait_for_count("retrying", 3, PATIENCE);
    let attempts: Vec<_> = retries
        .iter()
        .map(|record| record.field("attempt").unwrap())
        .collect();
    assert_eq!(attempts, [1, 2, 3]);
}

#[capture_logs(fail_on = "WARN")]
#[tokio::test]
async fn a_wait_for_a_count_expects_its_records_blocking_or_not(logs: &LogCapture) {
    retry(3);
    assert_eq!(logs.wait_for_count("retrying", 3, PATIENCE).len(), 3);
    let later = tokio::spawn(logs.wait_for_count_async("retrying", 5, PATIENCE));
    tokio::task::yield_now().await;
    retry(2);
    assert_eq!(later.await.unwrap().len(), 5);
}

#[capture_logs]
fn a_wait_for_a_count_that_times_out_says_how_many_came(logs: &LogCapture) {
    (1..=2).for_each(|attempt| log::warn!(target: "db", attempt; "retrying"));
    let came = "timed out after 0ns waiting for 3 records, of which 2 came
  wanted: any record containing \"retrying\"

     WARN db: retrying attempt=1  (FILE:LINE)
     WARN db: retrying attempt=2  (FILE:LINE)";
    assert_eq!(
        failure_of(|| logs.wait_for_count("retrying", 3, Duration::ZERO)),
        came
    );
    let wait = logs.wait_for_count_async("retrying", 3, Duration::ZERO);
    assert_eq!(
        failure_of(|| pollster::block_on(wait)),
        format!("{came}\nnote: the wait is at FILE:LINE")
    );
}

#[capture_logs]
fn a_wait_for_no_record_is_refused(logs: &LogCapture) {
    let refusal = "this wait could never fail: it is for 0 records";
    assert!(failure_of(|| logs.wait_for_count("retrying", 0, PATIENCE)).starts_with(refusal));
    assert!(failure_of(|| logs.wait_for_count_async("retrying", 0, PATIENCE)).starts_with(refusal));
}
