//! Pools that several tests share, which descend from whichever touched them first.

use crate::HAS_LINEAGE;
use capture_runtime::{LogCapture, capture_logs};
use capture_tests::{Fixture, Runner, fixture};
use std::sync::{Barrier, LazyLock};
use tokio::runtime::Runtime;
use tracing::Instrument;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .build()
        .unwrap()
});

fn on_shared_runtime(task: impl Future<Output = ()> + Send + 'static) {
    pollster::block_on(RUNTIME.spawn(task)).unwrap();
}

fn log_on_both_pools() {
    rayon::scope(|scope| scope.spawn(|_| log::warn!("on rayon")));
    on_shared_runtime(async { tracing::warn!("on tokio") });
}

/// Where each test would get a process of its own, nothing would be shared.
fn in_one_process(fixture: Fixture) -> Fixture {
    fixture.env("CAPTURE_ISOLATE", "never")
}

#[test]
fn isolate_makes_shared_pools_exact() {
    fixture!(a_starts_the_pools, isolated)
        .in_order()
        .run()
        .counts(2, 0);
}

#[test]
fn having_the_process_to_oneself_makes_shared_pools_exact() {
    fixture!(not_isolated).under(Runner::Nextest).run().passes();
}

#[test]
fn without_isolation_the_report_shows_the_unowned_records_and_the_remedy() {
    in_one_process(fixture!(a_starts_the_pools, not_isolated))
        .in_order()
        .run()
        .counts(1, 1)
        .has_in_order(&[
            "no record matches",
            "a matching record came from thread #",
            "may be shared",
            "add `isolate` to `#[capture_logs]`",
            "records with no owner",
            "WARN behaviour::threads::shared_pools: on rayon",
            "WARN behaviour::threads::shared_pools: on tokio",
        ])
        .has_once("add `isolate`");
}

#[test]
fn a_policy_that_an_outliving_thread_would_have_broken_warns_once() {
    let run = in_one_process(fixture!(a_starts_the_pools, strict))
        .in_order()
        .run()
        .counts(2, 0)
        .has_once("warning:");
    assert!(
        run.stderr.contains("would have failed on it") && run.stderr.contains("on rayon"),
        "{}",
        run.stderr
    );
}

#[test]
fn spans_scope_and_bind_hand_work_to_the_right_test() {
    in_one_process(fixture!(hands_over_a, hands_over_b))
        .arg("--test-threads=2")
        .run()
        .counts(2, 0);
    in_one_process(fixture!(keeps_the_pools, names_a_parent))
        .arg("--test-threads=2")
        .run()
        .counts(2, 0);
}

#[capture_logs]
fn a_bound_future_owns_its_drop_and_the_threads_that_it_starts(logs: &LogCapture) {
    struct Cancelled;
    impl Drop for Cancelled {
        fn drop(&mut self) {
            log::info!("cancelled");
        }
    }
    let cancelled = Cancelled;
    let never_polled = logs.bind(async move { drop(cancelled) });
    on_shared_runtime(async { drop(never_polled) });
    on_shared_runtime(logs.bind(async { crate::on_thread(|| log::info!("on a new thread")) }));
    assert!(logs.contains("cancelled") && logs.contains("on a new thread"));
}

mod fixtures {
    use super::*;

    #[capture_logs]
    fn a_starts_the_pools(logs: &LogCapture) {
        log_on_both_pools();
        assert!(logs.len() == 2 || !HAS_LINEAGE);
    }

    #[capture_logs(isolate)]
    fn isolated(logs: &LogCapture) {
        log_on_both_pools();
        logs.check(["on rayon", "on tokio"]);
    }

    #[capture_logs]
    fn not_isolated(logs: &LogCapture) {
        log_on_both_pools();
        logs.assert_logged("on rayon");
    }

    #[capture_logs(fail_on = "WARN")]
    fn strict() {
        log_on_both_pools();
    }

    static TOGETHER: Barrier = Barrier::new(2);

    #[capture_logs]
    fn keeps_the_pools(logs: &LogCapture) {
        rayon::broadcast(|_| ());
        TOGETHER.wait();
        TOGETHER.wait();
        logs.assert_empty();
    }

    #[capture_logs(level = "DEBUG")]
    fn names_a_parent(logs: &LogCapture) {
        TOGETHER.wait();
        let span = tracing::info_span!("mine");
        rayon::scope(|scope| scope.spawn(|_| tracing::debug!(parent: &span, "verbose")));
        TOGETHER.wait();
        logs.check(["verbose"]);
    }

    fn hand_over(logs: &LogCapture, name: &'static str) {
        TOGETHER.wait();
        for _ in 0..50 {
            let yielding = move || async move {
                log::info!("{name}");
                tokio::task::yield_now().await;
                tracing::info_span!("below").in_scope(|| tracing::info!("{name}"));
            };
            on_shared_runtime(yielding().instrument(tracing::trace_span!("task")));
            on_shared_runtime(logs.bind(yielding()));
            rayon::scope(|scope| scope.spawn(|_| logs.scope(|| log::info!("{name}"))));
        }
        TOGETHER.wait();
        assert_eq!(logs.messages(), [name; 250]);
    }

    #[capture_logs]
    fn hands_over_a(logs: &LogCapture) {
        hand_over(logs, "a");
    }

    #[capture_logs]
    fn hands_over_b(logs: &LogCapture) {
        hand_over(logs, "b");
    }
}
