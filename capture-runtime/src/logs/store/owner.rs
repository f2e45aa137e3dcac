//! One test, as the owner of records.

use super::draft::{RawRecord, RecordBuffer};
use super::journal::{Context, Journal};
use super::log_file;
use super::mirror::{Mirror, Mirrored};
use super::span_node::SpanNode;
use super::state::State;
use super::view::{Offence, View, ViewId};
use crate::config::{DisplayMode, Settings};
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::report::{Folder, Layout, console};
use crate::sys::lock;
use log::{Level, LevelFilter};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) struct Owner {
    pub(crate) name: String,
    /// Marks its threads. Never reused, so that a thread is not given to a later test.
    pub(crate) tag: u64,
    pub(crate) folder: Arc<Folder>,
    // Copies of what the live views say, as numbers of levels, to be read without the lock.
    wanted_everywhere: AtomicUsize,
    wanted_somewhere: AtomicUsize,
    is_running: AtomicBool,
    state: Mutex<State>,
}

pub(crate) enum Stored {
    Done,
    OverLimit,
}

impl Owner {
    pub(crate) fn new(
        name: String,
        folder: Arc<Folder>,
        mirror: Option<Arc<dyn Mirror>>,
    ) -> Arc<Self> {
        static TAGS_MADE: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self {
            name,
            tag: TAGS_MADE.fetch_add(1, Relaxed) + 1,
            folder,
            wanted_everywhere: AtomicUsize::new(0),
            wanted_somewhere: AtomicUsize::new(0),
            is_running: AtomicBool::new(false),
            state: Mutex::new(State::new(Settings::get().max_bytes, mirror)),
        })
    }

    /// No code of the user's may run while this is held, and that includes dropping a matcher.
    #[inline(always)]
    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    pub(crate) fn is_running(&self) -> bool {
        self.is_running.load(Relaxed)
    }

    pub(crate) fn most_verbose(&self) -> usize {
        self.wanted_somewhere.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn surely_wants(&self, level: Level) -> bool {
        level as usize <= self.wanted_everywhere.load(Relaxed)
    }

    /// Whether a capture, `RUST_LOG` or the log file wants such a record.
    pub(crate) fn wants(&self, level: Level, target: &str) -> bool {
        let is_captured = level as usize <= self.most_verbose()
            && self.state().live.iter().any(|view| view.selection.accepts(level, target));
        is_captured || is_shown(level, target) == Some(true) || log_file::wants(level, target)
    }

    /// For every change to the live views or their levels.
    pub(crate) fn reconfigure<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state();
        let result = change(&mut state);
        let filters = || state.live.iter().map(|view| view.selection.current());
        let number = |level: Option<LevelFilter>| level.map_or(0, |level| level as usize);
        self.wanted_everywhere
            .store(number(filters().map(|filter| filter.wanted_everywhere()).max()), Relaxed);
        self.wanted_somewhere
            .store(number(filters().map(|filter| filter.most_verbose()).max()), Relaxed);
        self.is_running.store(!state.live.is_empty(), Relaxed);
        state.is_tapped = state.mirror.is_some()
            || state.live.iter().any(|view| view.display == DisplayMode::Live);
        result
    }

    pub(crate) fn open(&self, mut view: View) -> ViewId {
        self.reconfigure(|state| {
            state.views_made += 1;
            view.id = state.views_made;
            view.lifetime = state.journal.len()..u32::MAX;
            state.live.push(view);
            state.views_made
        })
    }

    pub(crate) fn close(&self, id: ViewId) {
        self.reconfigure(|state| {
            if let Some(position) = state.live.iter().position(|view| view.id == id) {
                let mut view = state.live.remove(position);
                view.lifetime.end = state.journal.len();
                state.ended.insert(id, view);
            }
        });
    }

    /// Called once no handle can read the view. With the last one the records go too, although
    /// a thread that outlived the test may still hold the owner.
    pub(crate) fn forget(&self, id: ViewId) {
        let mut state = self.state();
        let view = state.ended.remove(id);
        if state.live.is_empty() && state.ended.is_empty() {
            *state = State {
                epoch: state.epoch + 1,
                ..State::new(Settings::get().max_bytes, state.mirror.take())
            };
        }
        drop(state);
        drop(view);
    }

    /// Gives a record that was made outside the journal this test's clock and phase.
    pub(crate) fn as_own(&self, mut record: Record) -> Record {
        let state = self.state();
        record.count_time_from(state.journal.started());
        record.phase = state.live.first().and_then(|view| view.phase_of(u32::MAX));
        record
    }

    pub(crate) fn list_span(&self, span: &Arc<SpanNode>) {
        let state = &mut *self.state();
        for view in
            state.live.iter_mut().filter(|view| view.selection.accepts(span.level, span.target))
        {
            match state.room.checked_sub(span.cost()) {
                Some(room) => {
                    state.room = room;
                    view.spans.push(Arc::clone(span));
                }
                None => state.is_over_limit = true,
            }
        }
    }

    /// `known` is the thread's note of where `context` is in the journal.
    #[inline(always)]
    pub(crate) fn store(
        &self,
        emission: &impl RawRecord,
        draft: &RecordBuffer,
        context: &Context,
        known: &mut Option<(u64, u32)>,
    ) -> Stored {
        let (level, target, text) = (emission.level(), emission.target(), draft.text.as_str());
        let cost = Journal::cost(text, draft);
        let mut guard = self.state();
        let state = &mut *guard;
        let (index, fits) = (state.journal.len(), cost <= state.room && !state.is_over_limit);

        // A slice pattern, because an unoptimised iterator costs more than the rest of this loop.
        let (mut views, mut is_captured) = (state.live.as_mut_slice(), false);
        while let [view, rest @ ..] = views {
            if view.selection.accepts(level, target) {
                is_captured = true;
                if fits {
                    view.taken.push(index);
                }
            }
            views = rest;
        }
        if is_captured && fits {
            state.room -= cost;
        } else if is_captured {
            state.is_over_limit = true;
            wake(guard);
            return Stored::OverLimit;
        } else if !admit_for_report(state, level, target, cost) {
            return Stored::Done;
        }

        let context = match *known {
            Some((epoch, context)) if epoch == state.epoch => context,
            _ => known.insert((state.epoch, state.journal.add_context(context.clone()))).1,
        };
        state.journal.push(emission, text, draft, context);
        if state.is_tapped {
            self.pass_on(guard, index, if is_captured { cost } else { 0 });
        } else if !state.waiting.is_empty() {
            wake(guard);
        }
        Stored::Done
    }

    /// Hands the newest record to the parent process and to the live display.
    fn pass_on(&self, state: MutexGuard<'_, State>, index: u32, cost: usize) {
        let record = state.record(&state.live[0], index);
        let (line, shown) = (record.to_line(), is_shown(record.level(), record.target()));
        let took = |view: &&View| view.taken.last() == Some(&index);
        let live = state
            .live
            .iter()
            .find(|view| view.display == DisplayMode::Live && shown.unwrap_or_else(|| took(view)));
        let live =
            live.map(|view| Layout::for_people(view.format.as_deref(), &self.name).marked(&line));
        let mut allowed = Vec::new();
        if let Some(mirror) = &state.mirror {
            let offence = state
                .live
                .iter()
                .filter(took)
                .filter_map(|view| view.policy.offence(line.level))
                .min();
            if let Some(Offence::FailOn(_)) = offence {
                allowed.extend(
                    state.live.iter().filter(took).flat_map(|view| view.allowed.iter().cloned()),
                );
            }
            mirror.record(Mirrored { index, line, cost, is_shown: shown != Some(false), offence });
        }
        wake(state);

        if let Some(text) = live {
            console::write(&text);
        }
        // The parent cannot run a matcher, and after `exit` it is too late to ask.
        if Matcher::any_accepts(&allowed, &record) == Some(true) {
            self.state().expect(&[index]);
        }
    }
}

/// What `RUST_LOG` says, if it is set.
fn is_shown(level: Level, target: &str) -> Option<bool> {
    Settings::get().shown.as_ref().map(|filter| filter.accepts(level, target))
}

/// Whether to keep a record that no capture wants.
fn admit_for_report(state: &mut State, level: Level, target: &str, cost: usize) -> bool {
    if state.live.is_empty() || is_shown(level, target) != Some(true) {
        return false;
    }
    let room = state.room_for_shown.checked_sub(cost);
    state.room_for_shown = room.unwrap_or(0);
    state.shown_left_out += usize::from(room.is_none());
    room.is_some()
}

fn wake(mut state: MutexGuard<'_, State>) {
    let waiting = std::mem::take(&mut state.waiting);
    drop(state);
    waiting.into_iter().for_each(std::task::Waker::wake);
}
