//! What a test has said of each of its records.

use crate::sys::lock;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Mark {
    #[default]
    Unexpected,
    Expected,
    /// It stood for the panic that ended the body, which is reported as such.
    Withdrawn,
}

/// Clones share them, so that other tests can still ask once the journal is gone.
#[derive(Clone, Default)]
pub(crate) struct Marks(Arc<Mutex<Vec<Mark>>>);

impl Marks {
    pub(crate) fn of(&self, index: u32) -> Mark {
        let marks = lock(&self.0);
        marks.get(index as usize).copied().unwrap_or_default()
    }

    pub(crate) fn set(&self, indices: &[u32], mark: Mark) {
        let mut marks = lock(&self.0);
        for &index in indices {
            if marks.len() <= index as usize {
                marks.resize(index as usize + 1, Mark::Unexpected);
            }
            marks[index as usize] = mark;
        }
    }
}
