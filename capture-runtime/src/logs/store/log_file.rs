//! `CAPTURE_LOG_FILE`: every record of every test, appended to one file.

use crate::config::Settings;
use crate::report::{Layout, Line};
use crate::sys::files;
use log::Level;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::{LazyLock, OnceLock};

static FILE: LazyLock<Option<File>> = LazyLock::new(|| {
    let (path, _) = Settings::get().log_file.as_ref()?;
    open(path).map_err(|error| note_failure(&error)).ok()
});
static FAILURE: OnceLock<String> = OnceLock::new();

fn open(path: &Path) -> io::Result<File> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    files::open_for_appending(path)
}

fn note_failure(error: &io::Error) {
    if let Some((path, _)) = &Settings::get().log_file {
        FAILURE.get_or_init(|| {
            format!(
                "cannot write `{}`: {error}\n\
                     help: set `CAPTURE_LOG_FILE` to a file that can be written, or unset \
                     it",
                path.display()
            )
        });
    }
}

/// Fails if the file cannot be opened, or if a write has failed.
pub(crate) fn check() -> Result<(), String> {
    LazyLock::force(&FILE);
    FAILURE.get().cloned().map_or(Ok(()), Err)
}

pub(crate) fn wants(level: Level, target: &str) -> bool {
    Settings::get().log_file.as_ref().is_some_and(|(_, filter)| filter.accepts(level, target))
}

pub(crate) fn append(line: &Line, test: &str) {
    if let Some(file) = FILE.as_ref()
        && let Err(error) =
            files::append_whole(file, Layout::for_files(None, test).dated(line).as_bytes())
    {
        note_failure(&error);
    }
}
