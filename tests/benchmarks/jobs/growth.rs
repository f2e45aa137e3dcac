//! Jobs whose size is `SIZE`, to compare one size with ten times that.

mod figure;

use capture_runtime::{
    LogCapture, Matcher, Pattern, SpanMatcher, StdioCapture, capture_logs, capture_stdio,
};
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
        for line in std::io::stdin().lines() {
            print!("{}!\n> ", line.unwrap());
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
