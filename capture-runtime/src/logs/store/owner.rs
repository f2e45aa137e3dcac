//! One test, as the owner of records.

use super::state::State;
use super::view::{View, ViewId};
use crate::config::DisplayMode;
use crate::report::Folder;
use crate::sys::lock;
use log::{Level, LevelFilter};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

static TAGS_MADE: AtomicU64 = AtomicU64::new(0);

/// One test, with its records and its captures. Every thread that logs for the test shares it.
pub(crate) struct Owner {
    pub(crate) name: String,
    /// The id that the test's threads carry. It is never reused, so that a thread which outlives
    /// its test is not given to a later one.
    pub(crate) tag: u64,
    pub(crate) folder: Arc<Folder>,
    /// Whether the test is isolated, and sends each change of its journal to the parent process.
    pub(crate) is_mirrored: bool,
    /// Whether the test's own thread runs all of its async tasks.
    pub(crate) runs_tasks: bool,
    // The next three fields summarise the running captures, so that logging can skip the lock.
    // `wanted_everywhere` is the most verbose level that is captured for every target, and
    // `wanted_somewhere` the most verbose level that is captured for at least one.
    wanted_everywhere: AtomicUsize,
    wanted_somewhere: AtomicUsize,
    is_running: AtomicBool,
    state: Mutex<State>,
}

impl Owner {
    pub(crate) fn new(
        name: String,
        folder: Arc<Folder>,
        is_mirrored: bool,
        runs_tasks: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            name,
            tag: TAGS_MADE.fetch_add(1, Relaxed) + 1,
            folder,
            is_mirrored,
            runs_tasks,
            wanted_everywhere: AtomicUsize::new(0),
            wanted_somewhere: AtomicUsize::new(0),
            is_running: AtomicBool::new(false),
            state: Mutex::new(State::new()),
        })
    }

    pub(crate) fn has_ever_had_tag(tag: u64) -> bool {
        (1..=TAGS_MADE.load(Relaxed)).contains(&tag)
    }

    /// Locks the test's state. No user code may run under the lock, not even the drop of a closure or
    /// a waker.
    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        touch_stack();
        lock(&self.state)
    }

    pub(crate) fn is_running(&self) -> bool {
        self.is_running.load(Relaxed)
    }

    pub(crate) fn most_verbose(&self) -> usize {
        self.wanted_somewhere.load(Relaxed)
    }

    /// Whether the test captures this level for every target. This takes no lock.
    pub(crate) fn surely_captures(&self, level: Level) -> bool {
        level as usize <= self.wanted_everywhere.load(Relaxed)
    }

    pub(crate) fn captures(&self, level: Level, target: &str) -> bool {
        self.surely_captures(level)
            || (level as usize <= self.most_verbose() && self.state().captures(level, target))
    }

    /// Runs `change`, then recomputes `wanted_everywhere` and the other fields that summarise the
    /// running captures. Every change to the captures or their levels must go through this method.
    pub(crate) fn reconfigure<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state();
        let result = change(&mut state);
        let (mut everywhere, mut somewhere) = (LevelFilter::Off, LevelFilter::Off);
        let mut has_live_output = self.is_mirrored;
        for view in &state.live {
            everywhere = everywhere.max(view.filters.everywhere);
            somewhere = somewhere.max(view.filters.current().most_verbose());
            has_live_output |= view.options.display == DisplayMode::Live;
        }
        self.wanted_everywhere.store(everywhere as usize, Relaxed);
        self.wanted_somewhere.store(somewhere as usize, Relaxed);
        self.is_running.store(!state.live.is_empty(), Relaxed);
        state.has_live_output = has_live_output;
        result
    }

    pub(crate) fn open(&self, mut view: Box<View>) -> ViewId {
        self.reconfigure(|state| {
            state.views_made += 1;
            view.id = state.views_made;
            view.lifetime = state.journal.len()..u32::MAX;
            state.journal.reserve();
            view.case.captured.reserve(128);
            state.live.push(view);
            state.views_made
        })
    }

    pub(crate) fn close(&self, id: ViewId) {
        self.reconfigure(|state| {
            if let Some(position) = state.live.iter().position(|view| view.id == id) {
                let mut view = state.live.remove(position);
                view.lifetime.end = state.journal.len();
                state.ended.push(view);
            }
        });
    }

    /// Frees an ended capture that no handle can read any more. Freeing a test's last capture also
    /// frees its records, since a thread that outlives the test may keep the `Owner` alive.
    pub(crate) fn forget(&self, id: ViewId) {
        let mut state = self.state();
        let position = state.ended.iter().rposition(|view| view.id == id);
        let view = position.map(|position| state.ended.remove(position));
        let is_last = state.live.is_empty() && state.ended.is_empty();
        let old_state = is_last.then(|| state.reset());
        // A view holds the user's closures and a state the user's wakers, whose drop may log.
        drop(state);
        drop((view, old_state));
    }
}

/// Unlocks a test's state and then wakes the checks that wait on it, since a waker is user code.
pub(crate) fn wake_waiters(mut state: MutexGuard<'_, State>) {
    if !state.waiting.is_empty() {
        let waiting = std::mem::take(&mut state.waiting);
        drop(state);
        waiting.into_iter().for_each(std::task::Waker::wake);
    }
}

/// Uses some stack before a test's lock is taken, so that an endless recursion that logs overflows
/// here. An overflow with the lock held would keep the crash report from reading the records.
#[inline(never)]
fn touch_stack() {
    let room = MaybeUninit::<[u8; 3_000]>::uninit();
    std::hint::black_box(&room);
}
