//! A pass that a shared thread leaves in doubt is settled by a second run.

#![cfg(all(target_os = "linux", not(capture_portable)))]

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use capture_tests::{Fixture, Run, fixture};
use std::sync::{Barrier, LazyLock, mpsc};

const SECOND_RUN: &str = "ran again, alone";

fn after(starter: &str, test: &str) -> Fixture {
    Fixture::new(module_path!(), &[starter, test]).in_order()
}

fn side_by_side(fixture: Fixture) -> Run {
    fixture.arg("--test-threads=2").run()
}

#[test]
fn each_rule_and_check_fails_the_run_whoever_started_the_pool() {
    for starter in ["a_captured_starter", "a_plain_starter"] {
        for (test, cause) in [
            (
                "no_logs",
                "`assert_no_logs` is set, but the test logged 1 record",
            ),
            (
                "fail_on",
                "`fail_on = \"ERROR\"` is set, and the test logged 1 unexpected record",
            ),
            (
                "not_logged",
                "found 1 record that should not have been logged",
            ),
            ("empty", "found 1 record, expected none"),
            ("count", "found 2 records, expected 1"),
            ("exactly", "the records are not the expected sequence"),
        ] {
            let name = format!("`threads::second_runs::fixtures::{test}`");
            let run = after(starter, test).run().fails_afterwards();
            run.has_in_order(&[
                cause,
                "captured log",
                "bad row",
                SECOND_RUN,
                &name,
                "isolate",
                &name,
            ]);
            after(starter, test)
                .env("QUIET", "1")
                .run()
                .counts(2, 0)
                .lacks(SECOND_RUN);
        }
    }
}

#[test]
fn a_missed_record_fails_the_run_on_every_kind_of_thread() {
    for place in ["runtime", "worker", "slack", "real-time", "query"] {
        let fixture = after("a_plain_starter", "no_logs").env("PLACE", place);
        fixture.run().fails_afterwards().has("bad row");
        fixture.env("QUIET", "1").run().counts(2, 0);
    }
}

#[test]
fn a_missed_record_fails_the_run_on_a_thread_that_was_idle_before() {
    let suite = fixture!(a_logs_on_the_pool, b_leaves_it_idle, no_logs);
    let suite = suite.in_order().env("PLACE", "worker");
    suite.run().fails_afterwards().has("bad row");
    suite.env("QUIET", "1").run().counts(3, 0).lacks(SECOND_RUN);
}

#[test]
fn a_missed_record_fails_the_run_while_the_starter_still_runs() {
    side_by_side(fixture!(starts_and_stays, breaks_beside_it))
        .fails_afterwards()
        .has("failed alone: `threads::second_runs::fixtures::breaks_beside_it`\n");
}

#[test]
fn a_missed_record_fails_the_run_inside_a_span_that_the_pool_opened() {
    let suite = fixture!(starts_and_stays, breaks_beside_it).env("PLACE", "span");
    side_by_side(suite).fails_afterwards().has("bad row");
}

#[test]
fn a_missed_record_fails_the_run_inside_a_span_of_the_starter() {
    let suite = fixture!(starts_and_stays, breaks_beside_it).env("PLACE", "worker in a span");
    side_by_side(suite.clone())
        .fails_afterwards()
        .has("bad row");
    side_by_side(suite.env("QUIET", "1"))
        .counts(2, 0)
        .lacks(SECOND_RUN);
}

#[test]
fn a_failed_check_that_is_returned_as_an_error_fails_the_run() {
    let suite = after("a_plain_starter", "returns_its_failure");
    suite
        .run()
        .fails_afterwards()
        .has("found 1 record, expected none");
    suite.env("QUIET", "1").run().counts(2, 0).lacks(SECOND_RUN);
}

#[test]
fn a_subscriber_that_was_made_on_the_pool_fails_the_run() {
    after("a_plain_starter", "with_a_subscriber")
        .run()
        .fails_afterwards()
        .has("layer()");
}

#[test]
fn a_second_run_is_not_misled_by_what_later_tests_changed() {
    let suite = fixture!(
        a_plain_starter,
        needs_its_surroundings,
        z_changes_the_process
    );
    suite.in_order().run().counts(3, 0).has(SECOND_RUN);
}

#[test]
fn a_doubt_that_cannot_be_settled_fails_the_run() {
    let run = fixture!(a_plain_starter, no_logs, z_leaves_no_room_for_a_thread)
        .in_order()
        .env("RUST_MIN_STACK", (256 << 20).to_string())
        .run()
        .has_in_order(&["test result: ok", "in doubt could not be run again"]);
    assert_eq!(run.status.code(), Some(101));
}

#[test]
fn a_property_whose_second_run_has_other_cases_gets_a_warning() {
    after("a_plain_starter", "fails_by_chance")
        .run()
        .counts(2, 0)
        .has_in_order(&["warning:", "bad row", "with other cases"]);
    after("a_runs_a_statement", "has_a_subscriber_in_each_case")
        .run()
        .counts(2, 0)
        .has_in_order(&["warning:", "ERROR statement", "with other cases"]);
}

#[test]
fn an_innocent_test_passes_its_second_run() {
    side_by_side(fixture!(plain_logger, innocent))
        .counts(2, 0)
        .has_once(SECOND_RUN)
        .has("`threads::second_runs::fixtures::innocent`")
        .lacks("error");
}

#[test]
fn a_check_that_passed_on_a_neighbours_record_needs_isolate() {
    let suite = fixture!(starts_and_relies, breaks_beside_it_plainly);
    side_by_side(suite).counts(2, 0).lacks(SECOND_RUN);
    fixture!(starts_and_relies)
        .env("CAPTURE_ISOLATE", "always")
        .run()
        .fails()
        .has("no record matches");
}

#[test]
fn a_record_that_the_second_run_misses_only_warns() {
    after("a_plain_starter", "misses_a_record_when_alone")
        .run()
        .counts(2, 0)
        .has_in_order(&["failed in another way", "no record matches"]);
}

#[test]
fn another_failure_of_the_second_run_only_warns() {
    after("a_plain_starter", "needs_its_neighbour")
        .run()
        .counts(2, 0)
        .has_in_order(&[
            "warning:",
            "failed in another way",
            "the neighbour has not run",
        ]);
}

#[test]
fn an_assertion_of_the_tests_own_in_the_second_run_only_warns() {
    for query in ["contains", "count", "find", "is_empty"] {
        let suite = after("a_plain_starter", "asks").env("QUERY", query);
        suite
            .run()
            .counts(2, 0)
            .has_in_order(&["warning:", "bad row", "failed in another way"]);
        suite.env("QUIET", "1").run().counts(2, 0).lacks(SECOND_RUN);
    }
}

#[test]
fn what_may_not_run_twice_gets_a_warning() {
    for fixture in [
        after("a_plain_starter", "never_isolated"),
        after("a_plain_starter", "guarded"),
        after("a_plain_starter", "no_logs").env("CAPTURE_ISOLATE", "never"),
    ] {
        fixture
            .run()
            .counts(2, 0)
            .has_once("would have failed on it")
            .has("bad row")
            .lacks(SECOND_RUN);
    }
}

#[test]
fn a_doubt_with_no_record_to_quote_gets_a_warning() {
    let never = |fixture: Fixture| fixture.env("CAPTURE_ISOLATE", "never");
    let asked = never(after("a_plain_starter", "no_logs")).env("PLACE", "query");
    asked
        .run()
        .counts(2, 0)
        .has_once("and might have failed on it");
}

#[test]
fn the_second_run_replaces_the_files() {
    let root = tempfile::tempdir().unwrap();
    after("a_plain_starter", "no_logs")
        .env("CAPTURE_DIR", root.path())
        .run()
        .fails_afterwards();
    let folder = root
        .path()
        .join("capture-tests/behaviour/threads/second_runs/fixtures/no_logs");
    assert!(
        std::fs::read_to_string(folder.join("failure.txt"))
            .unwrap()
            .contains("bad row")
    );
}

#[test]
fn threads_that_end_with_their_test_raise_no_doubt() {
    let run = fixture!(own_runtime, own_pool, plain_with_threads)
        .arg("--test-threads=3")
        .run();
    run.counts(3, 0).lacks(SECOND_RUN).lacks("warning");
}

#[allow(unsafe_code)]
pub(crate) mod places {
    use super::*;

    type Work = Box<dyn FnOnce() + Send>;

    pub(crate) fn run_on(place: &str, work: impl FnOnce() + Send + 'static) {
        static RUNTIME: LazyLock<tokio::runtime::Runtime> =
            LazyLock::new(|| tokio::runtime::Runtime::new().unwrap());
        static WORKER: LazyLock<mpsc::Sender<Work>> = LazyLock::new(|| {
            let (sender, jobs) = mpsc::channel::<Work>();
            let span = if std::env::var("PLACE").as_deref() == Ok("worker in a span") {
                tracing::info_span!("worker")
            } else {
                tracing::Span::none()
            };
            std::thread::spawn(move || span.in_scope(|| jobs.into_iter().for_each(|job| job())));
            sender
        });
        match place {
            "own" => work(),
            "thread" => crate::on_thread(work),
            "pool" => rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .build()
                .unwrap()
                .install(work),
            "rayon" | "query" => rayon::scope(|scope| scope.spawn(|_| work())),
            "span" => {
                rayon::scope(|scope| scope.spawn(|_| tracing::info_span!("job").in_scope(work)))
            }
            "runtime" => pollster::block_on(RUNTIME.spawn(async { work() })).unwrap(),
            "worker" | "worker in a span" => {
                let (done, wait) = mpsc::channel();
                WORKER
                    .send(Box::new(move || {
                        work();
                        done.send(()).unwrap();
                    }))
                    .unwrap();
                wait.recv().unwrap();
            }
            "slack" => crate::on_thread(|| {
                // SAFETY: this operation takes one number.
                unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1_000_000_000_u64) };
                work();
            }),
            "real-time" => crate::on_thread(|| {
                // SAFETY: the first call only reads the structure, and the second takes a number.
                unsafe {
                    // Without the privilege, a slack that is as low does the same to us.
                    if libc::sched_setscheduler(
                        0,
                        libc::SCHED_FIFO,
                        &libc::sched_param { sched_priority: 1 },
                    ) != 0
                    {
                        libc::prctl(libc::PR_SET_TIMERSLACK, 1_u64);
                    }
                }
                work();
            }),
            _ => panic!("no place {place}"),
        }
    }
}

mod fixtures {
    use super::places::run_on;
    use super::*;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    static HAS_STARTED: AtomicBool = AtomicBool::new(false);

    fn place() -> String {
        std::env::var("PLACE").unwrap_or("rayon".to_owned())
    }

    fn start_pool() {
        run_on(&place(), || ());
        HAS_STARTED.store(true, SeqCst);
    }

    fn work() {
        run_on(&place(), || {
            let is_wanted = place() != "query" || log::log_enabled!(Level::Error);
            if is_wanted && std::env::var_os("QUIET").is_none() {
                log::error!("bad row");
            }
        });
    }

    /// In a second run there is nobody to meet.
    fn meet(barrier: &Barrier) {
        if !crate::is_isolated() {
            barrier.wait();
        }
    }

    static TWO: Barrier = Barrier::new(2);
    static THREE: Barrier = Barrier::new(3);

    #[capture_logs]
    fn a_captured_starter() {
        start_pool();
    }

    #[test]
    fn a_plain_starter() {
        start_pool();
    }

    #[capture_logs]
    fn a_logs_on_the_pool() {
        run_on(&place(), || log::error!("early row"));
    }

    #[capture_logs(assert_no_logs)]
    fn b_leaves_it_idle() {}

    #[capture_logs(assert_no_logs)]
    fn no_logs() {
        work();
    }

    #[capture_logs(fail_on = "ERROR")]
    fn fail_on() {
        work();
    }

    #[capture_logs]
    fn not_logged(logs: &LogCapture) {
        work();
        logs.assert_not_logged("bad row");
    }

    #[capture_logs]
    fn empty(logs: &LogCapture) {
        work();
        logs.assert_empty();
    }

    #[capture_logs]
    fn count(logs: &LogCapture) {
        log::error!("own row");
        work();
        logs.assert_count(Matcher::error().contains("row"), 1);
    }

    #[capture_logs]
    fn exactly(logs: &LogCapture) {
        log::info!("own");
        work();
        logs.check(["own"]);
    }

    #[capture_logs]
    fn returns_its_failure(logs: LogCapture) -> Result<(), &'static str> {
        work();
        let check = std::thread::spawn(move || logs.assert_empty());
        check.join().map_err(|_| "the thread failed")
    }

    #[capture_logs]
    fn asks(logs: &LogCapture) {
        work();
        assert!(match std::env::var("QUERY").unwrap().as_str() {
            "contains" => !logs.contains("row"),
            "count" => logs.count("row") == 0,
            "find" => logs.find("row").is_empty(),
            _ => logs.is_empty(),
        });
    }

    #[capture_logs(assert_no_logs, isolate = false)]
    fn never_isolated() {
        work();
    }

    #[test]
    fn guarded() {
        let _quiet = LogCapture::builder().assert_no_logs().start();
        work();
    }

    #[capture_logs(assert_no_logs)]
    fn needs_its_neighbour() {
        assert!(HAS_STARTED.load(SeqCst), "the neighbour has not run");
        work();
    }

    #[capture_logs]
    fn starts_and_stays() {
        start_pool();
        meet(&TWO);
        meet(&TWO);
    }

    #[capture_logs(assert_no_logs)]
    fn breaks_beside_it() {
        meet(&TWO);
        work();
        meet(&TWO);
    }

    #[capture_logs]
    fn starts_and_relies(logs: &LogCapture) {
        start_pool();
        meet(&TWO);
        meet(&TWO);
        logs.assert_logged("bad row");
    }

    #[test]
    fn breaks_beside_it_plainly() {
        meet(&TWO);
        work();
        meet(&TWO);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn misses_a_record_when_alone(logs: &LogCapture) {
        if !crate::is_isolated() {
            work();
            log::info!("listening");
        }
        logs.assert_logged("listening");
    }

    #[test]
    fn plain_logger() {
        meet(&TWO);
        work();
        meet(&TWO);
    }

    #[capture_logs(assert_no_logs)]
    fn innocent() {
        meet(&TWO);
        meet(&TWO);
    }

    #[capture_logs(assert_no_logs)]
    fn needs_its_surroundings() {
        if !crate::is_isolated() {
            work();
        }
        if std::env::var_os("CHANGED").is_some() || !std::path::Path::new("Cargo.toml").exists() {
            log::error!("not where the first run was");
        }
    }

    #[test]
    #[allow(unsafe_code)]
    fn z_changes_the_process() {
        std::env::set_current_dir("/").unwrap();
        // SAFETY: no other test is running.
        unsafe { std::env::set_var("CHANGED", "1") };
    }

    #[test]
    #[allow(unsafe_code)]
    fn z_leaves_no_room_for_a_thread() {
        extern "C" fn limit_memory() {
            let status = std::fs::read_to_string("/proc/self/status").unwrap();
            let size = status.lines().find_map(|line| line.strip_prefix("VmSize:"));
            let kibibytes: u64 = size
                .unwrap()
                .trim_matches([' ', '\t', 'k', 'B'])
                .parse()
                .unwrap();
            let bytes = (kibibytes << 10) + (32 << 20);
            let limit = libc::rlimit {
                rlim_cur: bytes,
                rlim_max: bytes,
            };
            // SAFETY: the call only reads the structure.
            assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        }
        // SAFETY: the function lives for ever. As the last to be added, it runs first.
        unsafe { libc::atexit(limit_memory) };
    }

    #[capture_logs(fail_on = "ERROR")]
    fn with_a_subscriber() {
        run_on("rayon", || {
            tracing::subscriber::with_default(tracing_subscriber::registry(), || {
                tracing::error!("bad row")
            })
        });
    }

    #[capture_logs]
    fn a_runs_a_statement() {
        tracing::error!("rare");
    }

    proptest::proptest! {
        #[capture_logs(fail_on = "ERROR")]
        fn has_a_subscriber_in_each_case(_row in 0..2) {
            tracing::subscriber::with_default(tracing_subscriber::registry(), || ());
        }

        #[capture_logs(fail_on = "ERROR")]
        fn fails_by_chance(_row in 0..2) {
            if !crate::is_isolated() {
                work();
            }
        }
    }

    #[capture_logs(fail_on = "ERROR")]
    #[tokio::test(flavor = "multi_thread")]
    async fn own_runtime(logs: &LogCapture) {
        meet(&THREE);
        tokio::spawn(async { log::error!("on tokio") })
            .await
            .unwrap();
        meet(&THREE);
        logs.check(["on tokio"]);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn own_pool(logs: &LogCapture) {
        meet(&THREE);
        std::thread::spawn(|| log::error!("on a thread"))
            .join()
            .unwrap();
        meet(&THREE);
        logs.check(["on a thread"]);
    }

    #[test]
    fn plain_with_threads() {
        meet(&THREE);
        log::error!("of a plain test");
        std::thread::spawn(|| log::error!("of its thread"))
            .join()
            .unwrap();
        meet(&THREE);
    }
}
