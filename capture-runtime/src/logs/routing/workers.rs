//! The workers that are alive, and those whose records a running test may still need.

use super::worker::{GRACE, Origin, Sharing, Worker};
use crate::sys::lock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Of the threads that belonged to no capture and have ended, which only reports need.
const MOST_ENDED: usize = 32;

struct Workers {
    /// Alive, or possibly shared.
    relevant: Vec<Arc<Worker>>,
    ended: Vec<Arc<Worker>>,
    /// When each [`Retention`] began, oldest first.
    retained_since: Vec<Instant>,
}

static WORKERS: Mutex<Workers> = Mutex::new(Workers {
    relevant: Vec::new(),
    ended: Vec::new(),
    retained_since: Vec::new(),
});

/// Held by a worker's thread until it ends.
pub(super) struct Registration(pub(super) Arc<Worker>);

impl Registration {
    pub(super) fn new(origin: Origin) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let worker = Arc::new(Worker::new(MADE.fetch_add(1, Relaxed), origin));
        lock(&WORKERS).relevant.push(Arc::clone(&worker));
        Self(worker)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let worker = &self.0;
        worker.history().ended = Some(Instant::now());
        if worker.sharing() != Sharing::Private {
            return;
        }
        let mut workers = lock(&WORKERS);
        workers.relevant.retain(|known| known.id != worker.id);
        if worker.origin == Origin::NoCapture {
            workers.ended.insert(0, Arc::clone(worker));
            workers.ended.truncate(MOST_ENDED);
        } else {
            worker.forget_records();
        }
    }
}

pub(crate) fn all() -> Vec<Arc<Worker>> {
    let workers = lock(&WORKERS);
    [workers.relevant.as_slice(), &workers.ended].concat()
}

pub(crate) fn by_id(id: u64) -> Option<Arc<Worker>> {
    all().into_iter().find(|worker| worker.id == id)
}

pub(crate) fn note_end_of_test(tag: u64) {
    for worker in &lock(&WORKERS).relevant {
        if worker.origin == Origin::Test(tag) {
            worker.history().test_ended = Some(Instant::now());
        }
    }
}

/// While it lives, the workers keep what they log, for a capture to look through.
pub(crate) struct Retention(Instant);

impl Retention {
    pub(crate) fn begin() -> Self {
        let mut workers = lock(&WORKERS);
        let now = Instant::now();
        workers.retained_since.push(now);
        Self(now)
    }
}

impl Drop for Retention {
    fn drop(&mut self) {
        let mut workers = lock(&WORKERS);
        let retained = &mut workers.retained_since;
        retained.extract_if(.., |since| *since == self.0).next();
        let oldest = retained.first().copied().unwrap_or_else(Instant::now);
        let is_needed = |worker: &Arc<Worker>| {
            let history = worker.history();
            let is_past = history.last_routed.is_some_and(|routed| routed < oldest);
            if is_past {
                worker.forget_records();
            }
            !is_past || history.ended.is_none()
        };
        workers.relevant.retain(is_needed);
        workers.ended.retain(is_needed);
    }
}

/// Gives threads that are on their way out the time to end.
pub(crate) fn wait_for_ending(workers: &mut dyn Iterator<Item = &Worker>) {
    let start = Instant::now();
    for worker in workers {
        while worker.sharing() == Sharing::Undecided && start.elapsed() < GRACE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
