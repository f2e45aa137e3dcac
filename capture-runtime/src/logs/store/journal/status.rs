//! What a test has said of each of its records.

use crate::sys::lock;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RecordStatus {
    Unexpected,
    Expected,
    /// It stood for the panic that ended the body, which is reported as such.
    Withdrawn,
}

/// Clones share them, so that other tests can still ask once the journal is gone. They are bytes,
/// because a test build fills a list of anything else one item at a time.
#[derive(Clone, Default)]
pub(crate) struct RecordStatuses(Arc<Mutex<Vec<u8>>>);

impl RecordStatuses {
    pub(crate) fn of(&self, index: u32) -> RecordStatus {
        let byte = lock(&self.0).get(index as usize).copied().unwrap_or(0);
        [
            RecordStatus::Unexpected,
            RecordStatus::Expected,
            RecordStatus::Withdrawn,
        ][usize::from(byte)]
    }

    pub(crate) fn set(&self, indices: &[u32], mark: RecordStatus) {
        let statuses = &mut *lock(&self.0);
        for &index in indices {
            if statuses.len() <= index as usize {
                statuses.append(&mut vec![0; index as usize + 1]);
            }
            statuses[index as usize] = mark as u8;
        }
    }
}
