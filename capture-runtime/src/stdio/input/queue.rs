//! Input that the test has fed, and that has not yet been written to stdin.

use crate::sys::{Backoff, background, lock, terminal};
use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

pub(super) struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) bytes: VecDeque<u8>,
    is_interactive: bool,
    pub(super) is_closed: bool,
    is_abandoned: bool,
    /// The delay between checks for a thread that reads stdin, which must be polled for. It is
    /// reset whenever input is written.
    pub(super) backoff: Option<Backoff>,
    /// The terminal, while an end of file that we typed may still be unread on it. That end of file
    /// must be discarded before new input is typed.
    pub(super) typed_ahead: Option<Arc<File>>,
}

impl State {
    pub(super) fn awaits_more(&self) -> bool {
        self.is_interactive && !self.is_closed
    }

    /// Whether a read should give end of file now.
    pub(super) fn is_at_end(&self) -> bool {
        self.bytes.is_empty() && !self.awaits_more()
    }

    /// Takes the input up to and including the first of `line_ends`.
    pub(super) fn take_line(&mut self, line_ends: &[u8]) -> Vec<u8> {
        self.backoff = None;
        let end = self.bytes.iter().position(|byte| line_ends.contains(byte));
        Vec::from_iter(self.bytes.drain(..=end.unwrap_or(self.bytes.len() - 1)))
    }
}

impl Queue {
    pub(super) fn new(initial: &[u8], is_interactive: bool) -> Self {
        let state = State {
            bytes: initial.to_vec().into(),
            is_interactive,
            ..State::default()
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Adds input, or returns `None` if stdin has been closed.
    pub(super) fn push(&self, bytes: &[u8]) -> Option<io::Result<()>> {
        let mut state = Some(self.state()).filter(|state| !state.is_closed)?;
        state.bytes.extend(bytes);
        state.backoff = None;
        self.changed.notify_all();
        let typed_ahead = state.typed_ahead.take();
        Some(typed_ahead.map_or(Ok(()), |terminal| terminal::discard_input(&terminal)))
    }

    pub(super) fn close(&self) {
        self.state().is_closed = true;
        self.changed.notify_all();
    }

    pub(super) fn abandon(&self) {
        let mut state = self.state();
        (state.is_abandoned, state.typed_ahead) = (true, None);
        self.changed.notify_all();
    }

    /// Waits until there is input or an end of file to write. Returns `None` once the capture is
    /// over.
    pub(super) fn wait_for_work(&self) -> Option<MutexGuard<'_, State>> {
        let is_idle = |state: &mut State| state.bytes.is_empty() && state.awaits_more();
        let waited = self.changed.wait_while(self.state(), is_idle);
        let state = waited.unwrap_or_else(PoisonError::into_inner);
        (!state.is_abandoned).then_some(state)
    }

    pub(super) fn pause_before_retry(&self, mut state: MutexGuard<'_, State>) {
        let pause = state.backoff.get_or_insert_with(Backoff::start).pause();
        drop(self.changed.wait_timeout(state, pause));
    }

    pub(super) fn serve(
        self: Arc<Self>,
        serve: impl FnOnce(&Self) -> io::Result<()> + Send + 'static,
    ) -> io::Result<()> {
        // A write fails once nobody can read stdin any more, and then there is nothing left to do.
        background::spawn("stdin", Box::new(move || drop(serve(&self)))).map(drop)
    }
}
