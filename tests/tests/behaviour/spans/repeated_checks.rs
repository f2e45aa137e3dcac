//! A check or wait gives the answer of a search from scratch, however often it has run before.

use capture_runtime::{Level, LogCapture, Matcher, SpanMatcher, SpanRecord, capture_logs};
use capture_tests::{PATIENCE, failure_of};
use fastrand::Rng;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;
use tracing::field::Empty;
use tracing::{Span, debug_span, info, info_span};

fn span_matchers() -> Vec<SpanMatcher> {
    let with_v = || SpanMatcher::any().field("v", 1);
    let parent_has_v = |span: &SpanRecord| span.parent().is_some_and(|up| up.field("v").is_some());
    vec![
        with_v(),
        SpanMatcher::any().open(),
        SpanMatcher::named("a").has_field("w").closed(),
        SpanMatcher::any().parent(with_v()),
        SpanMatcher::named("b").inside(SpanMatcher::any().closed()),
        SpanMatcher::any().inside(SpanMatcher::any().parent(with_v())),
        SpanMatcher::any().filter(parent_has_v),
        SpanMatcher::any().filter(|span| span.times_entered() > 1),
    ]
}

fn record_matchers() -> Vec<Matcher> {
    let has_closed =
        |record: &capture_runtime::Record| record.spans().iter().any(SpanRecord::is_closed);
    let mut matchers = vec![
        Matcher::any().span_field("v", 1),
        Matcher::any().mentions("w=2"),
        Matcher::any().parent(SpanMatcher::any().field("v", 1)),
        Matcher::any().filter(has_closed),
    ];
    matchers.extend(
        span_matchers()
            .into_iter()
            .map(|span| Matcher::any().inside(span)),
    );
    matchers
}

/// The ids of the spans that match, and the messages of the records. A search with a closure is
/// never cached, so `is_fresh` adds one.
fn answers(logs: &LogCapture, is_fresh: bool, rng: &mut Rng) -> (Vec<u64>, Vec<String>) {
    let mut span = rng.choice(span_matchers()).unwrap();
    let mut record = rng.choice(record_matchers()).unwrap();
    if is_fresh {
        (span, record) = (span.filter(|_| true), record.filter(|_| true));
    }
    let ids = logs.find_spans(span).iter().map(SpanRecord::id).collect();
    (
        ids,
        logs.find(record)
            .iter()
            .map(|each| each.message().to_owned())
            .collect(),
    )
}

/// A wait that is polled by hand, and only after it has been woken.
struct OpenWait {
    future: Pin<Box<dyn Future<Output = ()>>>,
    is_met: Box<dyn Fn() -> bool>,
    woken: Arc<Woken>,
}

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

impl OpenWait {
    fn begin(logs: &LogCapture, rng: &mut Rng) -> Self {
        let (logs, woken) = (logs.clone(), Arc::new(Woken(AtomicBool::new(true))));
        if rng.bool() {
            let matcher = rng.choice(span_matchers()).unwrap();
            let wait = logs.wait_for_span_async(matcher.clone(), PATIENCE);
            let is_met =
                Box::new(move || !logs.find_spans(matcher.clone().filter(|_| true)).is_empty());
            let future = Box::pin(async { drop(wait.await) });
            return Self {
                future,
                is_met,
                woken,
            };
        }
        let matcher = rng.choice(record_matchers()).unwrap();
        let wait = logs.wait_for_async(matcher.clone(), PATIENCE);
        let is_met = Box::new(move || logs.count(matcher.clone().filter(|_| true)) > 0);
        let future = Box::pin(async { drop(wait.await) });
        Self {
            future,
            is_met,
            woken,
        }
    }

    /// Returns whether the wait has ended. One that is met must be woken long before its time-out.
    fn agrees_and_has_ended(&mut self) -> bool {
        let (is_met, waker) = ((self.is_met)(), Waker::from(Arc::clone(&self.woken)));
        let mut has_ended = false;
        capture_tests::eventually("a wait that is met ends", || {
            has_ended = self.woken.0.swap(false, SeqCst)
                && self.future.as_mut().poll(&mut Context::from_waker(&waker)) == Poll::Ready(());
            has_ended || !is_met
        });
        assert_eq!(has_ended, is_met);
        has_ended
    }
}

fn open_span(rng: &mut Rng) -> Span {
    match rng.u8(..4) {
        0 => info_span!("a", v = Empty, w = Empty),
        1 => info_span!("b", v = Empty, w = Empty),
        2 => info_span!(target: "other", "a", v = Empty, w = Empty),
        _ => debug_span!("b", v = Empty, w = Empty),
    }
}

/// Runs a random program, and returns how many of its repeated checks found something.
fn run_program(seed: u64) -> usize {
    let mut rng = Rng::with_seed(seed);
    let mut captures = vec![LogCapture::builder().filter("info,other=off").start()];
    let (mut spans, mut entered, mut pauses) = (Vec::new(), Vec::new(), Vec::new());
    let (mut waits, mut found) = (Vec::<OpenWait>::new(), 0);
    for step in 0..120 {
        let logs: LogCapture = rng
            .choice(&captures)
            .map(|guard| (**guard).clone())
            .unwrap();
        let span = rng.choice(&spans).cloned().unwrap_or_else(Span::none);
        let mut other_thread = None;
        match rng.u8(..30) {
            0..4 => spans.push(open_span(&mut rng)),
            4..8 => entered.push(span.clone().entered()),
            8..11 => drop(entered.pop()),
            11..14 => _ = span.record(rng.choice(["v", "w"]).unwrap(), rng.u8(..3)),
            14..16 => {
                let (span, name, value) =
                    (span.clone(), rng.choice(["v", "w"]).unwrap(), rng.u8(..3));
                other_thread = Some(std::thread::spawn(move || _ = span.record(name, value)));
            }
            16 => spans.retain(|other| *other != span),
            17 => {
                let last_handle = spans.pop();
                other_thread = Some(std::thread::spawn(|| drop(last_handle)));
            }
            18..23 => info!("{step}"),
            23 => captures.push(LogCapture::builder().level(Level::Debug).start()),
            24 if captures.len() > 1 => {
                waits.clear();
                drop(captures.pop());
            }
            25 if rng.bool() => {
                waits.clear();
                logs.clear();
            }
            26 if rng.bool() => pauses.push(logs.pause()),
            27 => pauses.clear(),
            28 => waits.push(OpenWait::begin(&logs, &mut rng)),
            _ => {}
        }
        drop(span);
        if let Some(thread) = other_thread {
            // These checks race with the other thread, and must leave nothing stale behind.
            while !thread.is_finished() {
                answers(&logs, false, &mut rng.clone());
            }
            thread.join().unwrap();
        }
        waits.retain_mut(|wait| !wait.agrees_and_has_ended());
        let fresh = answers(&logs, true, &mut rng.clone());
        assert_eq!(
            answers(&logs, false, &mut rng),
            fresh,
            "seed {seed}, step {step}"
        );
        found += usize::from(!fresh.0.is_empty()) + usize::from(!fresh.1.is_empty());
    }
    found
}

#[test]
fn every_repeated_check_and_wait_agrees_with_a_search_from_scratch() {
    let found: usize = (0..150).map(run_program).sum();
    assert!(
        found > 2_000,
        "the programs are too simple to tell: {found}"
    );
}

#[capture_logs]
fn a_span_that_another_thread_has_just_closed_is_closed_for_every_check(logs: &LogCapture) {
    let (close, to_close) = std::sync::mpsc::channel::<Span>();
    std::thread::spawn(|| to_close.into_iter().for_each(drop));
    let [open, closed] = [SpanMatcher::any().open(), SpanMatcher::any().closed()];
    let is_closed = SpanMatcher::any().filter(SpanRecord::is_closed);
    for _ in 0..2_000 {
        let span = info_span!("job");
        assert_eq!(
            (logs.find_spans(&open).len(), logs.find_spans(&closed).len()),
            (1, 0)
        );
        close.send(span).unwrap();
        while logs.find_spans(&is_closed).is_empty() {
            std::thread::yield_now();
        }
        logs.assert_no_span(&open);
        logs.assert_span(&closed);
        logs.clear();
    }
}

/// The waker outlives its wait in the capture, which drops it at the end.
#[capture_runtime::capture_stdio(timeout = "2min")]
fn a_waker_that_owns_a_span_does_not_hang_the_end_of_its_capture() {
    struct Task(#[expect(dead_code, reason = "it is only dropped")] Span);
    impl Wake for Task {
        fn wake(self: Arc<Self>) {}
    }
    let logs = LogCapture::builder().start();
    let task = Arc::new(Task(info_span!("task")));
    let (is_alive, waker) = (Arc::downgrade(&task), Waker::from(task));
    let mut wait = Box::pin(logs.wait_for_async("never", PATIENCE));
    assert!(
        wait.as_mut()
            .poll(&mut Context::from_waker(&waker))
            .is_pending()
    );
    drop((wait, waker));
    drop(logs);
    capture_tests::eventually("the waker is dropped", || is_alive.strong_count() == 0);
}

#[capture_logs]
fn a_guard_sees_an_edit_of_a_span_that_is_older_than_itself() {
    let request = info_span!("request", user = Empty).entered();
    let logs = LogCapture::builder().start();
    info!("started");
    let check = || logs.assert_not_logged(Matcher::any().span_field("user", "ada"));
    check();
    request.record("user", "ada");
    assert!(failure_of(check).contains("should not have been logged"));
}

#[capture_logs]
fn a_closure_is_tried_again_at_the_deadline(logs: &LogCapture) {
    drop(info_span!("job"));
    let calls = AtomicUsize::new(0);
    let on_the_second_call = SpanMatcher::any().filter(move |_| calls.fetch_add(1, SeqCst) > 0);
    assert_eq!(
        logs.wait_for_span(on_the_second_call, Duration::from_millis(1))
            .name(),
        "job"
    );
}

#[capture_logs]
#[tokio::test(start_paused = true)]
async fn a_wait_with_a_closure_lets_the_runtime_idle_inside_a_span(logs: &LogCapture) {
    let work = async {
        tokio::time::sleep(Duration::from_secs(3_600)).await;
        info!("done");
    };
    let wait = logs.wait_for_async(Matcher::any().filter(|_| true), PATIENCE);
    let both = async { tokio::join!(work, wait) };
    tracing::Instrument::instrument(both, info_span!("test")).await;
    logs.check(["done"]);
}
