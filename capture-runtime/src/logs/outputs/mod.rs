//! The places that a record is copied to as it is logged: the live display, the log file and the
//! parent of an isolated test.

mod live;
pub(super) mod log_file;
pub(super) mod mirror;
mod replica;

pub(crate) use mirror::{NewSpan, Transport, Update};
pub(crate) use replica::Replica;

use super::data::Record;
use super::matcher::Matcher;
use super::store::{Owner, RecordStatus, State};
use crate::config::Settings;
use crate::report::{Layout, console};
use std::sync::MutexGuard;

/// Copies the newest record to the live display and the parent process, and unlocks `state`.
pub(super) fn copy_newest(owner: &Owner, state: MutexGuard<'_, State>, is_captured: bool) {
    let index = state.journal.len() - 1;
    let live_line = live::line(owner, &state, index);
    let allowed = if owner.is_mirrored {
        mirror::record(&state, index, is_captured)
    } else {
        Vec::new()
    };
    let record = (!allowed.is_empty()).then(|| state.record(&state.live[0], index));
    drop(state);

    if let Some(line) = live_line {
        console::write(&line);
    }
    // The `allow` matchers are applied at once, because the parent process cannot run them, and the
    // test may call `exit` before its capture ends.
    if record.is_some_and(|record| Matcher::any_accepts(&allowed, &record) == Some(true)) {
        let update = Update::Status(vec![index], RecordStatus::Expected);
        mirror::send(owner, &owner.state(), &update);
    }
}

/// Copies a record that belongs to no capture to where `RUST_LOG` and `CAPTURE_LOG_FILE` want it.
pub(super) fn copy_unowned(record: &Record) {
    // No test name is known here, so the thread's name is used: the harness names each test's
    // thread after the test.
    let line = record.to_line();
    if Settings::get().shows(line.level, &line.target) == Some(true) {
        console::write_for_current_test(&Layout::for_people(None, &line.thread).marked(&line));
    }
    if Settings::get().wants_in_file(line.level, &line.target) {
        log_file::append(&line, &line.thread);
    }
}
