//! Judges the waits that an expected `exit` would otherwise end in silence.
//!
//! The exit hook holds the process up and moves every deadline to now. Each wait then polls once
//! more, and one that is not met hands its message to the hook in place of a panic.

use crate::sys::background::{self, Flag};
use crate::sys::{ThreadWatch, lock};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

/// For how many milliseconds the body may be blocked before we take it that it begins no more waits.
const MAX_IDLE_MILLISECONDS: u32 = 100;
/// The longest that a body which keeps running holds the exit up between two waits.
const MAX_BUSY_TIME: Duration = Duration::from_secs(2);
const MAX_EXIT_DELAY: Duration = Duration::from_secs(60);

/// Makes a wait poll its condition now, and returns whether that wait is still open.
type Hurry = dyn Fn() -> bool + Send + Sync;

static OPEN: Mutex<Vec<Weak<Hurry>>> = Mutex::new(Vec::new());
static IS_EXITING: AtomicBool = AtomicBool::new(false);
static MAY_EXIT: Flag = Flag::new();
static FAILURE: OnceLock<String> = OnceLock::new();

pub(super) fn is_exiting() -> bool {
    IS_EXITING.load(SeqCst)
}

/// Lists a wait as open until the returned value is dropped.
pub(super) fn register(hurry: Arc<Hurry>) -> Arc<Hurry> {
    let mut open = lock(&OPEN);
    open.retain(|wait| wait.strong_count() > 0);
    open.push(Arc::downgrade(&hurry));
    hurry
}

/// Ends all open waits, and returns the failure of the first that is not met. `body` is the test's
/// thread if that can still begin a wait.
pub(crate) fn end_all_at_exit(body: Option<&'static ThreadWatch>) -> Option<String> {
    IS_EXITING.store(true, SeqCst);
    // The work needs another thread, because the one that exits has lost its thread-locals.
    let judge = Box::new(move || hurry_all(body));
    if background::spawn("exit", judge).is_err() || !MAY_EXIT.wait(MAX_EXIT_DELAY) {
        FAILURE.get_or_init(|| "a wait was open at the `exit`, and did not come to an end".into());
    }
    IS_EXITING.store(false, SeqCst);
    FAILURE.get().cloned()
}

fn hurry_all(body: Option<&ThreadWatch>) {
    let (mut last_open, mut idle) = (Instant::now(), 0);
    loop {
        let open: Vec<_> = lock(&OPEN).iter().filter_map(Weak::upgrade).collect();
        if open.into_iter().filter(|hurry| hurry()).count() > 0 {
            (last_open, idle) = (Instant::now(), 0);
        } else if body.is_none()
            || idle == MAX_IDLE_MILLISECONDS
            || last_open.elapsed() > MAX_BUSY_TIME
        {
            return MAY_EXIT.set();
        } else if body.and_then(ThreadWatch::is_asleep) != Some(false) {
            idle += 1;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Stops this thread for good if [`end_all_at_exit`] is holding an exit up, since the exit would have
/// stopped it by now. The test then fails with `failure`, if there is one.
pub(crate) fn stop_if_exiting(failure: Option<&str>) {
    if !is_exiting() {
        return;
    }
    if let Some(failure) = failure {
        FAILURE.get_or_init(|| failure.to_owned());
        MAY_EXIT.set();
    }
    loop {
        std::thread::park();
    }
}

/// Runs an async wait so that [`end_all_at_exit`] can poll it too. Its own executor cannot, if the
/// task that calls `exit` has the only thread.
pub(crate) async fn pollable_at_exit<T: Send + 'static>(
    wait: impl Future<Output = T> + Send + 'static,
) -> T {
    let shared = Arc::new(Mutex::new(SharedWait {
        wait: Some(Box::pin(wait)),
        output: None,
        waker: Waker::noop().clone(),
    }));
    let hurried = Arc::clone(&shared);
    let _open = register(Arc::new(move || {
        let waker = lock(&hurried).poll();
        waker.map(Waker::wake).is_some()
    }));
    let poll = std::future::poll_fn(|context| {
        // The earlier waker is dropped with no lock held, because that runs the user's code.
        let waker = context.waker().clone();
        let _earlier = std::mem::replace(&mut lock(&shared).waker, waker);
        let mut shared = lock(&shared);
        shared.poll();
        shared.output.take().map_or(Poll::Pending, Poll::Ready)
    });
    poll.await
}

struct SharedWait<T> {
    /// The wait, until it has ended.
    wait: Option<Pin<Box<dyn Future<Output = T> + Send>>>,
    output: Option<T>,
    /// The waker of the task that awaits the output.
    waker: Waker,
}

impl<T> SharedWait<T> {
    /// Polls the wait and returns its task's waker, unless the wait had already ended.
    fn poll(&mut self) -> Option<Waker> {
        let wait = self.wait.as_mut()?.as_mut();
        if let Poll::Ready(output) = wait.poll(&mut Context::from_waker(&self.waker)) {
            (self.wait, self.output) = (None, Some(output));
        }
        Some(self.waker.clone())
    }
}
