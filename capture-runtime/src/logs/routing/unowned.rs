//! Records that belong to no running test.

use super::registry;
use crate::config::Settings;
use crate::logs::data::Record;
use crate::logs::store::{Unowned, log_file};
use crate::report::{Layout, console};
use crate::sys::lineage;
use log::Level;

fn is_printed(level: Level, target: &str) -> bool {
    Settings::get().shown.as_ref().is_some_and(|filter| filter.accepts(level, target))
}

pub(super) fn is_wanted(level: Level, target: &str) -> bool {
    is_printed(level, target)
        || log_file::wants(level, target)
        || registry::running().iter().any(|owner| owner.wants(level, target))
}

/// `tag` is the one that the record's thread was born with.
pub(super) fn take(record: Record, tag: u64) {
    let (level, target) = (record.level(), record.target());
    let (is_printed, is_filed) = (is_printed(level, target), log_file::wants(level, target));
    if is_printed || is_filed {
        // The thread of a test with no attribute bears the test's name.
        let line = record.to_line();
        if is_printed {
            console::write_for_current_test(&Layout::for_people(None, &line.thread).marked(&line));
        }
        if is_filed {
            log_file::append(&line, &line.thread);
        }
    }
    let unowned = Unowned { record, is_suspect: tag != 0 || !lineage::is_available() };
    for owner in registry::running() {
        owner.state().note_unowned(&unowned);
    }
}
