//! `CAPTURE_LOG_FILE`: every record of every test, appended to one file.

use crate::config::Settings;
use crate::logs::data::Record;
use crate::logs::store::Owner;
use crate::report::{Layout, Line};
use crate::sys::files;
use once_cell::sync::OnceCell;
use std::fs::{self, File};
use std::io;
use std::path::Path;

static FIRST_FAILED_WRITE: OnceCell<String> = OnceCell::new();

fn file(path: &Path) -> io::Result<&'static File> {
    static FILE: OnceCell<File> = OnceCell::new();
    FILE.get_or_try_init(|| {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        files::open_for_appending(path)
    })
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!(
        "cannot write `{}`: {error}\n\
         help: set `CAPTURE_LOG_FILE` to a file that can be written, or unset it",
        path.display()
    )
}

/// Fails if the file cannot be opened, or if a write has failed.
pub(crate) fn check() -> Result<(), String> {
    let Some((path, _)) = &Settings::get().log_file else {
        return Ok(());
    };
    file(path).map_err(|error| cannot_write(path, &error))?;
    FIRST_FAILED_WRITE.get().cloned().map_or(Ok(()), Err)
}

/// Appends a record to the log file, with the time since `owner` began and its current phase. The
/// record need not be in the test's journal.
pub(crate) fn append_for(owner: &Owner, mut record: Record) {
    let state = owner.state();
    record.count_time_from(state.journal.started_at);
    record.phase = state.live.first().and_then(|view| view.phases.of(u32::MAX));
    drop(state);
    append(&record.to_line(), &owner.name);
}

pub(super) fn append(line: &Line, test: &str) {
    let Some((path, _)) = &Settings::get().log_file else {
        return;
    };
    let text = Layout::for_files(None, test).dated(line);
    if let Err(error) = file(path).and_then(|file| files::append_whole(file, text.as_bytes())) {
        FIRST_FAILED_WRITE.get_or_init(|| cannot_write(path, &error));
    }
}
