//! The running tests, and `log::max_level`, which follows the most verbose of them.
//!
//! Its lock is taken before an owner's, never after.

use crate::config::Settings;
use crate::config::filter::level_filter;
use crate::logs::store::Owner;
use crate::sys::lock;
use capture_grammar::level::Verbosity;
use log::{Level, LevelFilter};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

struct Registry {
    running: Vec<Arc<Owner>>,
    /// The test that has the process to itself.
    sole: Option<Arc<Owner>>,
    /// What the user's own logger needs, if ours is only a part of it.
    floor: LevelFilter,
    /// What we last set `log::max_level` to.
    applied: LevelFilter,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    running: Vec::new(),
    sole: None,
    floor: LevelFilter::Off,
    applied: LevelFilter::Off,
});
static MOST_VERBOSE: AtomicUsize = AtomicUsize::new(0);

/// Whether any test, `RUST_LOG` or the log file wants this level.
pub(crate) fn anyone_wants(level: Level) -> bool {
    level as usize <= MOST_VERBOSE.load(Relaxed)
}

pub(crate) fn set_floor(floor: LevelFilter) {
    lock(&REGISTRY).floor = floor;
}

pub(crate) fn claim_process(owner: &Arc<Owner>) {
    lock(&REGISTRY).sole = Some(Arc::clone(owner));
}

/// The running test with this tag, or else the one that has the process to itself.
pub(super) fn by_tag_or_sole(tag: u64) -> Option<Arc<Owner>> {
    let registry = lock(&REGISTRY);
    registry.running.iter().find(|owner| owner.tag == tag).or(registry.sole.as_ref()).cloned()
}

pub(crate) fn running() -> Vec<Arc<Owner>> {
    lock(&REGISTRY).running.clone()
}

/// Makes a change to `owner`'s captures or levels, and brings the process in line with it.
pub(crate) fn update<T>(owner: &Arc<Owner>, change: impl FnOnce() -> T) -> T {
    let mut registry = lock(&REGISTRY);
    // Before the change, and before we overwrite the evidence.
    let found = log::max_level();
    if found < registry.applied {
        for owner in &registry.running {
            for view in owner
                .state()
                .live
                .iter_mut()
                .filter(|view| view.selection.current().most_verbose() > found)
            {
                view.lowered_to.get_or_insert(found);
            }
        }
    }
    let result = change();

    registry.running.retain(|known| known.tag != owner.tag);
    if owner.is_running() {
        registry.running.push(Arc::clone(owner));
    }
    registry.sole.take_if(|sole| !sole.is_running());

    let settings = Settings::get();
    let filters = settings.shown.iter().chain(settings.log_file.iter().map(|(_, filter)| filter));
    let wanted = registry
        .running
        .iter()
        .map(|owner| owner.most_verbose())
        .chain(filters.map(|filter| filter.most_verbose() as usize));
    let wanted = wanted.max().unwrap_or(0);
    MOST_VERBOSE.store(wanted, Relaxed);
    registry.applied = level_filter(Verbosity(wanted)).max(registry.floor);
    log::set_max_level(registry.applied);
    result
}
