//! `SIZE` tests, one after the other, and the bytes that are still allocated afterwards.

mod figure;

use capture_runtime::LogCapture;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Counting(AtomicUsize);

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.0.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATED: Counting = Counting(AtomicUsize::new(0));

#[test]
fn tests() {
    measure(test);
}

#[test]
fn left_threads() {
    measure(leaves_a_thread);
}

/// The harness keeps data of its own for each test, so this stands in for it.
fn measure(test: fn()) {
    let size: usize = std::env::var("SIZE").unwrap().parse().unwrap();
    let time = figure::seconds(|| (0..size).for_each(|_| std::thread::spawn(test).join().unwrap()));
    figure::report("time", time);
    figure::report("memory", ALLOCATED.0.load(Relaxed) as f64);
}

#[capture_runtime::capture_logs]
fn test(logs: &LogCapture) {
    tracing::info_span!("job", id = 1)
        .in_scope(|| (0..100).for_each(|i| log::info!("request {i} served")));
    logs.assert_logged("request 99 served");
}

#[capture_runtime::capture_logs(fail_on = "ERROR", allow = ["refused"])]
fn leaves_a_thread(logs: &LogCapture) {
    std::thread::spawn(|| {
        log::error!("refused");
        loop {
            std::thread::park();
        }
    });
    logs.wait_for("refused", std::time::Duration::MAX);
}
