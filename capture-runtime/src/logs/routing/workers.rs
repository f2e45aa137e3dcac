//! The list of workers (threads not bound to a test) whose records a running test may need.
//!
//! A worker looks up its route again after any test starts, so a test needs only the workers that
//! have done so since it began. An idle worker is in no list, and costs later tests nothing.

use super::registry::GRACE;
use super::worker::{Origin, Sharing, Worker};
use crate::logs::store::Owner;
use crate::sys::lock;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How many ended threads of `Origin::NoCapture` are remembered. Their records are needed only for
/// the "records with no owner" section of a failure report.
const MAX_ENDED_THREADS: usize = 32;

/// How long to wait for the end of a thread when there is no end of a test to count [`GRACE`] from.
const BRIEF_WAIT: Duration = Duration::from_millis(100);

struct Workers {
    /// A counter that serves as a timestamp. It tells whether a thread looked up where its records
    /// go before or after a [`Retention`] began.
    clock: u64,
    /// The threads that are alive or possibly shared, keyed by the value of `clock` when each last
    /// looked up where its records go.
    relevant: BTreeMap<u64, Arc<Worker>>,
    ended: Vec<Arc<Worker>>,
    /// When each [`Retention`] began, oldest first.
    retained_since: Vec<u64>,
}

static WORKERS: Mutex<Workers> = Mutex::new(Workers {
    clock: 0,
    relevant: BTreeMap::new(),
    ended: Vec::new(),
    retained_since: Vec::new(),
});

impl Workers {
    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }
}

/// Keeps a [`Worker`] in a thread-local, and notes the end of the thread when it is dropped.
pub(super) struct Registration(pub(super) Arc<Worker>);

impl Registration {
    pub(super) fn new(origin: Origin) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self(Arc::new(Worker::new(MADE.fetch_add(1, Relaxed), origin)))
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
        workers.relevant.remove(&worker.history().last_routed);
        if worker.origin == Origin::NoCapture {
            workers.ended.insert(0, Arc::clone(worker));
            workers.ended.truncate(MAX_ENDED_THREADS);
        } else {
            worker.forget_records();
        }
    }
}

impl Worker {
    /// Notes that this thread is logging while the tests in `running` run, so that those tests will
    /// search its kept records.
    pub(super) fn note_routed(self: &Arc<Self>, running: &[Arc<Owner>]) {
        self.note_running(running);
        let mut workers = lock(&WORKERS);
        let now = workers.tick();
        let before = std::mem::replace(&mut self.history().last_routed, now);
        workers.relevant.remove(&before);
        workers.relevant.insert(now, Arc::clone(self));
    }
}

pub(crate) fn all() -> Vec<Arc<Worker>> {
    let workers = lock(&WORKERS);
    let all = workers.relevant.values().chain(&workers.ended);
    all.cloned().collect()
}

/// A guard that keeps the records of `Worker` threads from being freed, so that a capture can
/// search them when it ends.
pub(crate) struct Retention(u64);

impl Retention {
    pub(crate) fn begin() -> Self {
        let mut workers = lock(&WORKERS);
        let now = workers.tick();
        workers.retained_since.push(now);
        Self(now)
    }

    /// The threads that are alive or possibly shared, and may have logged since [`Self::begin`].
    pub(crate) fn workers(&self) -> Vec<Arc<Worker>> {
        let workers = lock(&WORKERS);
        let routed = workers.relevant.range(self.0..);
        routed.map(|(_, worker)| Arc::clone(worker)).collect()
    }

    pub(crate) fn note_end_of_test(&self, tag: u64) {
        for worker in self.workers() {
            if worker.origin == Origin::Test(tag) {
                worker.history().test_ended = Some(Instant::now());
            }
        }
    }
}

impl Drop for Retention {
    fn drop(&mut self) {
        let workers = &mut *lock(&WORKERS);
        workers.retained_since.retain(|since| *since != self.0);
        let oldest = workers.retained_since.first().copied().unwrap_or(u64::MAX);
        while let Some(first) = workers.relevant.first_entry()
            && *first.key() < oldest
        {
            first.remove().forget_records();
        }
        workers
            .ended
            .retain(|worker| worker.history().last_routed > oldest);
    }
}

/// Waits briefly for threads that may be about to end, which would show that they are not shared.
pub(crate) fn wait_for_ending(workers: &mut dyn Iterator<Item = &Worker>) {
    let start = Instant::now();
    for worker in workers {
        let has_test_ended = worker.history().test_ended.is_some();
        let longest = if has_test_ended { GRACE } else { BRIEF_WAIT };
        while worker.sharing() == Sharing::Undecided && start.elapsed() < longest {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
