//! Whether a test has expected each of its records.

use crate::sys::lock;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RecordStatus {
    Unexpected,
    Expected,
    /// The record is of the panic that ended the body, which is reported as a panic instead.
    Withdrawn,
}

/// The status of each record in a journal. Clones share the list, so other tests can read it after
/// the journal is gone. Statuses are stored as bytes, because a `Vec<u8>` can be zeroed quickly
/// even in an unoptimised build.
#[derive(Clone, Default)]
pub(crate) struct RecordStatuses(Arc<Mutex<Vec<u8>>>);

impl RecordStatuses {
    pub(crate) fn of(&self, index: u32) -> RecordStatus {
        use RecordStatus::{Expected, Unexpected, Withdrawn};
        let byte = lock(&self.0).get(index as usize).copied().unwrap_or(0);
        [Unexpected, Expected, Withdrawn][usize::from(byte)]
    }

    pub(crate) fn set(&self, indices: &[u32], status: RecordStatus) {
        let statuses = &mut *lock(&self.0);
        for &index in indices {
            if statuses.len() <= index as usize {
                statuses.append(&mut vec![0; index as usize + 1]);
            }
            statuses[index as usize] = status as u8;
        }
    }
}
