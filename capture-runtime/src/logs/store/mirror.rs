//! How an isolated test hands each record to its parent at once, since a crash gives no warning.

use super::view::Offence;
use crate::report::Line;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mirrored {
    pub(crate) index: u32,
    pub(crate) line: Line,
    /// What it counts towards `CAPTURE_MAX_BYTES`.
    pub(crate) cost: usize,
    /// Whether the report lists it.
    pub(crate) is_shown: bool,
    /// With this the parent gives the verdict of a test that calls `exit`.
    pub(crate) offence: Option<Offence>,
}

/// Called with the test's state locked, so that the order is kept.
pub(crate) trait Mirror: Send + Sync {
    fn record(&self, record: Mirrored);
    /// The test has expected this record.
    fn excuse(&self, index: u32);
}
