//! The running tests, and `log::max_level`, which follows the most verbose of them.
//!
//! The registry's lock is taken before a test's (`Owner::state`), never after.

use crate::config::Settings;
use crate::config::filter::{Filter, level_filter};
use crate::logs::store::Owner;
use crate::sys::lock;
use capture_grammar::level::Verbosity;
use log::{Level, LevelFilter};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a thread may outlive its test and still count as used by that test alone. The workers
/// of a dropped pool or server are not joined, so they end, and may log, a little late.
pub(super) const GRACE: Duration = Duration::from_secs(1);

/// The running tests at one moment, for a thread to consult without a lock.
pub(super) struct RunningTests {
    pub(super) generation: u64,
    pub(super) owners: Vec<Arc<Owner>>,
    /// The filter of each running capture, with the id of its test.
    pub(super) filters: Vec<(u64, Filter)>,
    /// The test that has the process to itself.
    pub(super) sole: Option<Arc<Owner>>,
}

impl RunningTests {
    pub(super) fn by_tag(&self, tag: u64) -> Option<Arc<Owner>> {
        self.owners.iter().find(|owner| owner.tag == tag).cloned()
    }
}

struct Registry {
    running: Vec<Arc<Owner>>,
    /// The test that has the process to itself.
    sole: Option<Arc<Owner>>,
    /// The tag of each test that has ended within the last [`GRACE`] or so, with the time of its end.
    ended: VecDeque<(u64, Instant)>,
    /// The lowest `log::max_level` that we may set, because the user's own logger needs it.
    floor: LevelFilter,
    /// What we last set `log::max_level` to.
    applied: LevelFilter,
    /// A cached copy of the list of running tests. It is made on first use, and dropped on a
    /// change.
    snapshot: Option<Arc<RunningTests>>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    running: Vec::new(),
    sole: None,
    ended: VecDeque::new(),
    floor: LevelFilter::Off,
    applied: LevelFilter::Off,
    snapshot: None,
});
static MAX_LEVEL: AtomicUsize = AtomicUsize::new(0);
static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
static GENERATION: AtomicU64 = AtomicU64::new(0);

/// A counter that changes whenever a capture starts, ends or changes its level.
pub(super) fn generation() -> u64 {
    GENERATION.load(Relaxed)
}

/// Whether a test has the process to itself.
pub(crate) fn is_claimed() -> bool {
    IS_CLAIMED.load(Relaxed)
}

/// Whether any test, `RUST_LOG` or the log file wants this level.
pub(crate) fn anyone_wants(level: Level) -> bool {
    level as usize <= MAX_LEVEL.load(Relaxed)
}

pub(crate) fn set_floor(floor: LevelFilter) {
    lock(&REGISTRY).floor = floor;
}

pub(crate) fn claim_process(owner: &Arc<Owner>) {
    let mut registry = lock(&REGISTRY);
    registry.sole = Some(Arc::clone(owner));
    registry.publish();
}

pub(super) fn snapshot() -> Arc<RunningTests> {
    let registry = &mut *lock(&REGISTRY);
    let snapshot = registry.snapshot.get_or_insert_with(|| {
        let mut filters = Vec::new();
        for owner in &registry.running {
            for view in &owner.state().live {
                filters.push((owner.tag, view.filters.current().clone()));
            }
        }
        Arc::new(RunningTests {
            generation: generation(),
            owners: registry.running.clone(),
            filters,
            sole: registry.sole.clone(),
        })
    });
    Arc::clone(snapshot)
}

pub(crate) fn running() -> Vec<Arc<Owner>> {
    lock(&REGISTRY).running.clone()
}

/// When the test with this tag ended, or `None` if that was longer ago than [`GRACE`].
pub(super) fn recent_end_of(tag: u64) -> Option<Instant> {
    let registry = lock(&REGISTRY);
    Some(registry.ended.iter().rfind(|(known, _)| *known == tag)?.1)
}

/// Runs a change to a test's captures or levels, then updates the registry and `log::max_level`.
pub(crate) fn update<T>(owner: &Arc<Owner>, change: impl FnOnce() -> T) -> T {
    let mut registry = lock(&REGISTRY);
    // This must come first, because `refresh` overwrites `log::max_level`.
    registry.note_lowered_level();
    let result = change();
    registry.refresh(owner);
    result
}

impl Registry {
    fn note_lowered_level(&self) {
        let found = log::max_level();
        if found >= self.applied {
            return;
        }
        for owner in &self.running {
            for view in &mut owner.state().live {
                if view.filters.current().most_verbose() > found {
                    view.missed.lowered_to.get_or_insert(found);
                }
            }
        }
    }

    fn refresh(&mut self, changed: &Arc<Owner>) {
        self.running.retain(|known| known.tag != changed.tag);
        if changed.is_running() {
            self.running.push(Arc::clone(changed));
        } else {
            let now = Instant::now();
            self.ended
                .drain(..self.ended.partition_point(|(_, end)| *end + GRACE < now));
            self.ended.push_back((changed.tag, now));
        }
        self.sole.take_if(|sole| !sole.is_running());

        let mut wanted = Settings::get().most_verbose() as usize;
        for owner in &self.running {
            wanted = wanted.max(owner.most_verbose());
        }
        MAX_LEVEL.store(wanted, Relaxed);
        self.applied = level_filter(Verbosity(wanted)).max(self.floor);
        log::set_max_level(self.applied);
        self.publish();
    }

    fn publish(&mut self) {
        self.snapshot = None;
        IS_CLAIMED.store(self.sole.is_some(), Relaxed);
        GENERATION.fetch_add(1, Relaxed);
    }
}
