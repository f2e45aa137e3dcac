//! Jobs whose size is `SIZE`, to compare one size with ten times that.

mod figure;

use capture_runtime::{
    LogCapture, Matcher, Pattern, SpanMatcher, StdioCapture, capture_logs, capture_stdio,
};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

fn time_and_memory(job: impl FnOnce(usize)) -> [(&'static str, f64); 2] {
    let size = std::env::var("SIZE").unwrap().parse().unwrap();
    let before = figure::memory("VmRSS");
    let time = figure::seconds(|| job(size));
    [("time", time), ("memory", figure::memory("VmHWM") - before)]
}

fn measure(job: impl FnOnce(usize)) {
    for (name, value) in time_and_memory(job) {
        figure::report(name, value);
    }
}

/// Like `measure`, for a job whose own output is captured.
fn measure_output(io: &StdioCapture, job: impl FnOnce(usize)) {
    let figures = time_and_memory(job);
    let _disabled = io.disabled();
    for (name, value) in figures {
        figure::report(name, value);
    }
}

#[capture_logs]
fn records(logs: &LogCapture) {
    measure(|size| (0..size).for_each(|i| log::info!("request {i:07} served")));
    assert!(!logs.is_empty());
}

#[capture_logs(isolate)]
fn isolated_records(logs: &LogCapture) {
    measure(|size| (0..size).for_each(|i| log::info!("request {i:07} served")));
    assert!(!logs.is_empty());
}

#[capture_logs]
fn open_spans(logs: &LogCapture) {
    measure(|size| {
        let spans: Vec<_> = (0..size).map(|id| tracing::info_span!("job", id)).collect();
        // Oldest first, which is the worst order for a list.
        drop(spans);
    });
    assert!(logs.is_empty());
}

#[capture_logs]
fn nested_spans(logs: &LogCapture) {
    measure(|size| {
        let mut innermost = tracing::info_span!("root");
        for depth in 0..size {
            innermost = tracing::info_span!(parent: &innermost, "link", depth);
            tracing::info!(parent: &innermost, depth, "linked");
        }
        assert_eq!(logs.spans().len(), size + 1);
        logs.assert_logged(Matcher::any().field("depth", size - 1));
        logs.assert_span_count(SpanMatcher::any().inside("root"), size);
        logs.assert_all("linked", Matcher::any().inside("root"));
    });
}

#[capture_logs]
fn polling_spans(logs: &LogCapture) {
    let served = || SpanMatcher::named("request").field("status", 200);
    measure(|size| {
        let server = tracing::info_span!("server", requests = 0).entered();
        for count in 1..=size {
            let request = tracing::info_span!("request", status = 0).entered();
            tracing::info_span!("store").in_scope(|| tracing::info!("stored"));
            request.record("status", 200);
            drop(request);
            server.record("requests", count);
            logs.assert_span_count(SpanMatcher::named("store").parent(served()), count);
            logs.assert_span_count(SpanMatcher::any().open(), 1);
            logs.assert_all("stored", Matcher::any().inside("request"));
        }
    });
}

#[capture_logs]
fn chatty_span_wait(logs: &LogCapture) {
    measure(|size| {
        std::thread::spawn(move || (1..=size).for_each(|id| drop(tracing::info_span!("job", id))));
        let last = SpanMatcher::named("job").field("id", size).closed();
        logs.wait_for_span(last, Duration::MAX);
    });
}

#[capture_logs]
fn finishing_requests(logs: &LogCapture) {
    measure(|size| {
        let requests = Vec::from_iter((1..=size).map(|id| tracing::info_span!("request", id)));
        let last = Matcher::any().inside(SpanMatcher::named("request").field("id", size));
        let mut requests = requests.into_iter();
        between_polls(logs.wait_for_async(last, Duration::MAX), || {
            requests
                .next()
                .map(|request| request.in_scope(|| tracing::info!("finished")))
        });
    });
}

#[capture_logs]
fn child_of_a_busy_span(logs: &LogCapture) {
    measure(|size| {
        let (job, mut steps) = (tracing::info_span!("job", id = 7, done = 0), 1..=size);
        let child = SpanMatcher::any()
            .field("step", size)
            .parent(SpanMatcher::named("job").field("id", 7));
        between_polls(logs.wait_for_span_async(child, Duration::MAX), || {
            let step = steps.next()?;
            Some(tracing::info_span!(parent: job.record("done", step), "step", step))
        });
    });
}

/// Polls a wait after each step of some work, as a runtime with one thread would.
fn between_polls<T>(wait: impl Future, mut step: impl FnMut() -> Option<T>) {
    let mut wait = std::pin::pin!(wait);
    pollster::block_on(std::future::poll_fn(|context| {
        if step().is_some() {
            context.waker().wake_by_ref();
        }
        wait.as_mut().poll(context).map(drop)
    }));
}

#[capture_logs]
fn inside_after_each_edit(logs: &LogCapture) {
    measure(|size| {
        let job = tracing::info_span!("job", step = 0).entered();
        for step in 1..=size {
            job.record("step", step);
            tracing::info!("working");
            assert!(
                logs.contains(Matcher::any().inside(SpanMatcher::named("job").field("step", 1)))
            );
        }
    });
}

#[capture_logs]
fn kept_snapshots(logs: &LogCapture) {
    measure(|size| {
        let job = tracing::info_span!("job", step = 0);
        let snapshot = |step| {
            job.record("step", step);
            logs.assert_span("job")
        };
        assert_eq!(Vec::from_iter((0..size).map(snapshot)).len(), size);
    });
}

#[capture_logs(isolate)]
fn children_of_a_large_span(logs: &LogCapture) {
    let _large = tracing::info_span!("large", text = "x".repeat(100_000)).entered();
    measure(|size| {
        (0..size).for_each(|_| tracing::info_span!("child").in_scope(|| log::info!("in")))
    });
    assert!(!logs.is_empty());
}

#[test]
fn spans_of_a_plain_test() {
    drop(LogCapture::builder().start());
    measure(|size| {
        let mut entered = Vec::from_iter((0..size).map(|_| tracing::trace_span!("link").entered()));
        while entered.pop().is_some() {}
    });
}

/// Runs a flood until `CAPTURE_MAX_BYTES`, which the driver sets to `SIZE`, stops it.
fn until_the_limit(flood: fn()) {
    let logs = LogCapture::builder().start();
    measure(|_| assert!(std::panic::catch_unwind(flood).is_err()));
    std::mem::forget(logs);
}

#[test]
fn flood_of_edits() {
    until_the_limit(|| {
        let job = tracing::info_span!("job", step = 0);
        loop {
            job.record("step", 1);
        }
    });
}

#[test]
fn flood_of_spans() {
    until_the_limit(|| {
        loop {
            drop(tracing::info_span!("job", step = 0));
        }
    });
}

/// Reports how long after its time-out of one second a wait ends, while a thread logs without end.
#[capture_logs]
fn record_wait_in_a_flood(logs: &LogCapture) {
    static HAS_ENDED: AtomicBool = AtomicBool::new(false);
    std::thread::spawn(|| {
        while !HAS_ENDED.load(Relaxed) {
            log::info!(rows = 1; "request served");
        }
    });
    let wait = || logs.wait_for(Matcher::any().field("rows", 2), Duration::from_secs(1));
    let time = figure::seconds(|| assert!(std::panic::catch_unwind(wait).is_err()));
    HAS_ENDED.store(true, Relaxed);
    figure::report("time", time - 1.0);
}

#[capture_logs]
fn polling_contains(logs: &LogCapture) {
    measure(|size| {
        for i in 0..size {
            log::info!("request {i} served");
            assert!(logs.contains("request") && !logs.contains("done"));
        }
    });
}

#[capture_logs(fail_on = "WARN")]
fn repeated_allow(logs: &LogCapture) {
    measure(|size| {
        for _ in 0..size {
            log::warn!("noise");
            logs.allow("noise");
        }
    });
}

#[capture_logs]
fn chatty_wait_for(logs: &LogCapture) {
    measure(|size| {
        std::thread::spawn(move || {
            (0..size).for_each(|i| log::info!("request {i} served"));
            log::info!("done");
        });
        logs.wait_for("done", Duration::MAX);
    });
}

#[capture_logs]
fn sixteen_threads(logs: &LogCapture) {
    let mut each = 0;
    measure(|size| {
        each = size / 16;
        std::thread::scope(|scope| {
            (0..16).for_each(|thread| {
                drop(scope.spawn(move || (0..each).for_each(|i| log::info!("{thread} {i}"))))
            })
        });
    });
    let mut next = [0; 16];
    for message in logs.messages() {
        let (thread, step) = message.split_once(' ').unwrap();
        let next = &mut next[thread.parse::<usize>().unwrap()];
        assert_eq!(step.parse(), Ok(*next), "a record was lost or moved");
        *next += 1;
    }
    assert_eq!(next, [each; 16]);
}

#[capture_logs]
fn unordered_check(logs: &LogCapture) {
    (0..10_000).for_each(|i| log::info!("request {i} served"));
    measure(|size| {
        logs.check_present_unordered((0..size).rev().map(|i| format!("request {} ", i * 10)))
    });
}

// In place, so that the collector's memory is in this process too.
#[test]
fn output() {
    measure(|size| {
        let io = StdioCapture::start().unwrap();
        (0..size).for_each(|_| println!("{:999}", ""));
        assert_eq!(io.take().stdout().len(), size * 1_000);
    });
}

#[capture_stdio]
fn polling_stdout(io: &StdioCapture) {
    measure_output(io, |size| {
        for _ in 0..size {
            println!("a line");
            assert_eq!(io.stdout(), "a line\n");
            io.take();
        }
    });
}

#[capture_stdio(interactive)]
fn conversation(io: &StdioCapture) {
    std::thread::spawn(|| {
        print!("> ");
        std::io::stdout().flush().unwrap();
        for line in std::io::stdin().lines() {
            print!("{}!\n> ", line.unwrap());
            std::io::stdout().flush().unwrap();
        }
    });
    let answer = Pattern::regex(r"(\d+)!\n> ");
    measure_output(io, |size| {
        for turn in 0..size {
            io.feed(format!("{turn}\n"));
            assert_eq!(
                io.expect_stdout(&answer, Duration::MAX)[1],
                turn.to_string()
            );
        }
    });
}

fn expect_after_output(io: &StdioCapture, pattern: Pattern) {
    measure_output(io, |size| {
        std::thread::spawn(move || {
            (0..size).for_each(|i| println!("request {i:07} served"));
            println!("done in 7s");
        });
        io.expect_stdout(pattern, Duration::MAX);
    });
}

#[capture_stdio]
fn late_text(io: &StdioCapture) {
    expect_after_output(io, "done".into());
}

#[capture_stdio]
fn late_regex(io: &StdioCapture) {
    expect_after_output(io, Pattern::regex(r"done in (\d+)s"));
}

/// Waits for `SIZE` milliseconds, for a text that never comes among endless others.
fn time_out_in_a_flood(io: &StdioCapture, pattern: Pattern) {
    static IS_OVER: AtomicBool = AtomicBool::new(false);
    let flood = std::thread::spawn(|| {
        while !IS_OVER.load(Relaxed) {
            println!("request 0000000 served");
        }
    });
    measure_output(io, |size| {
        let timeout = Duration::from_millis(size as u64);
        catch_unwind(AssertUnwindSafe(|| io.expect_stdout(pattern, timeout))).unwrap_err();
        IS_OVER.store(true, Relaxed);
        flood.join().unwrap();
    });
}

#[capture_stdio]
fn flooded_text(io: &StdioCapture) {
    time_out_in_a_flood(io, "done".into());
}

#[capture_stdio]
fn flooded_regex(io: &StdioCapture) {
    time_out_in_a_flood(io, Pattern::regex(r"done in (\d+)s"));
}
