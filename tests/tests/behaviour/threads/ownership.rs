//! A test sees all of its own records and nobody else's.

use crate::{HAS_LINEAGE, is_isolated, on_thread};
use capture_runtime::{Level, LogCapture, capture_logs};
use capture_tests::{Fixture, fixture};
use std::sync::Barrier;

#[test]
fn sixty_four_tests_on_sixteen_threads_each_see_their_own() {
    let names: Vec<String> = (1..=64)
        .flat_map(|case| ["captures", "noisy"].map(|test| format!("crowd::n{case}::{test}")))
        .collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    Fixture::new(module_path!(), &names)
        .arg("--test-threads=16")
        .run()
        .counts(128, 0);
}

#[test]
fn two_tests_share_a_callsite_at_different_levels() {
    // In one process even without lineage, since the process-wide cache is what is tested.
    fixture!(at_info, at_trace)
        .env("CAPTURE_ISOLATE", "never")
        .arg("--test-threads=2")
        .run()
        .counts(2, 0);
}

#[capture_logs]
fn a_test_is_isolated_only_where_it_must_be() {
    let has_process_to_itself = std::env::var_os("NEXTEST").is_some();
    assert_eq!(is_isolated(), !HAS_LINEAGE && !has_process_to_itself);
}

#[capture_logs]
fn a_local_rayon_pool_is_the_tests_own(logs: &LogCapture) {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    pool.broadcast(|_| log::info!("on the pool"));
    logs.assert_count("on the pool", 3);
}

#[cfg(unix)]
#[capture_logs]
#[allow(unsafe_code)]
fn a_thread_started_by_c_is_the_tests_own(logs: &LogCapture) {
    unsafe extern "C" {
        fn pthread_create(
            thread: *mut usize,
            attributes: usize,
            start: extern "C" fn(usize) -> usize,
            argument: usize,
        ) -> i32;
        fn pthread_join(thread: usize, result: usize) -> i32;
    }
    extern "C" fn start(_: usize) -> usize {
        log::info!("from C's thread");
        0
    }
    let mut thread = 0;
    // SAFETY: zero is the null pointer, and the thread is joined once.
    let errors = unsafe {
        (
            pthread_create(&mut thread, 0, start, 0),
            pthread_join(thread, 0),
        )
    };
    assert_eq!(errors, (0, 0));
    logs.check(["from C's thread"]);
}

#[capture_logs]
fn sixteen_threads_lose_nothing_and_keep_their_order(logs: &LogCapture) {
    const EACH: usize = 2_000;
    std::thread::scope(|scope| {
        for thread in 0..16 {
            scope.spawn(move || (0..EACH).for_each(|step| log::info!("{thread} {step}")));
        }
    });
    let mut next = [0; 16];
    for message in logs.messages() {
        let (thread, step) = message.split_once(' ').unwrap();
        let next = &mut next[thread.parse::<usize>().unwrap()];
        assert_eq!(step, next.to_string());
        *next += 1;
    }
    assert_eq!(next, [EACH; 16]);
}

mod fixtures {
    use super::*;

    mod crowd {
        use super::*;

        fn log_from_everywhere(times: usize) {
            let same = || (log::info!("same text"), tracing::info!("same text"));
            let runtime = tokio::runtime::Builder::new_multi_thread()
                .worker_threads(2)
                .build()
                .unwrap();
            for _ in 0..times {
                same();
                on_thread(|| on_thread(same));
                runtime
                    .block_on(runtime.spawn(async move { same() }))
                    .unwrap();
                runtime.block_on(runtime.spawn_blocking(same)).unwrap();
            }
        }

        // Named so that the harness starts them in turns.
        macro_rules! crowd {
            ($($module:ident)*) => {$(
                mod $module {
                    use super::*;

                    #[capture_logs]
                    fn captures(logs: &LogCapture) {
                        let times = stringify!($module)[1..].parse().unwrap();
                        log_from_everywhere(times);
                        logs.assert_count("same text", 8 * times);
                        assert_eq!(logs.len(), 8 * times);
                    }

                    #[test]
                    fn noisy() {
                        log_from_everywhere(20);
                    }
                }
            )*};
        }

        crowd! {
            n1 n2 n3 n4 n5 n6 n7 n8 n9 n10 n11 n12 n13 n14 n15 n16
            n17 n18 n19 n20 n21 n22 n23 n24 n25 n26 n27 n28 n29 n30 n31 n32
            n33 n34 n35 n36 n37 n38 n39 n40 n41 n42 n43 n44 n45 n46 n47 n48
            n49 n50 n51 n52 n53 n54 n55 n56 n57 n58 n59 n60 n61 n62 n63 n64
        }
    }

    static TOGETHER: Barrier = Barrier::new(2);

    /// The less verbose test passes the callsites first, which is when a cache would be poisoned.
    fn take_turns(is_first: bool) {
        let shared_callsites = || (tracing::debug!("verbose"), log::debug!("verbose"));
        TOGETHER.wait();
        is_first.then(shared_callsites);
        TOGETHER.wait();
        shared_callsites();
        TOGETHER.wait();
    }

    #[capture_logs]
    fn at_info(logs: &LogCapture) {
        take_turns(true);
        logs.assert_empty();
    }

    #[capture_logs(level = TRACE)]
    fn at_trace(logs: &LogCapture) {
        take_turns(false);
        logs.check([Level::Debug, Level::Debug]);
    }
}
