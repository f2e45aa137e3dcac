//! Fallbacks for platforms that do not let us inspect other threads and processes.

use std::io;

pub(super) fn slack() -> u64 {
    0
}

pub(super) fn set_slack(_: u64) {}

pub(crate) fn is_main_thread() -> bool {
    std::thread::current().name() == Some("main")
}

pub(crate) fn memory_file() -> Option<(std::fs::File, std::fs::File)> {
    None
}

#[cfg(unix)]
pub(super) fn wiped_on_fork() -> Option<&'static std::sync::atomic::AtomicU32> {
    None
}

#[cfg(unix)]
pub(super) fn processes() -> Vec<super::ProcessEntry> {
    Vec::new()
}

#[cfg(unix)]
pub(super) fn process_name(id: i32) -> String {
    id.to_string()
}

pub(crate) fn is_only_user_thread(_: bool) -> bool {
    false
}

pub(crate) fn has_thread_written() -> bool {
    false
}

pub(crate) fn is_idle_for_input(_: &ThreadWatch, _: bool) -> bool {
    false
}

pub(crate) struct ThreadWatch;

impl ThreadWatch {
    pub(crate) fn current() -> Self {
        Self
    }

    pub(crate) fn waits_for_another(&self) -> bool {
        false
    }

    pub(crate) fn is_asleep(&self) -> Option<bool> {
        None
    }
}

pub(crate) fn check_readers_are_visible() -> io::Result<()> {
    Err(super::unsupported(
        "`echo` must see when the program waits for input, which only Linux shows; remove \
         `echo`, or put `#[cfg(target_os = \"linux\")]` on the test",
    ))
}

pub(crate) fn is_stdin_awaited() -> bool {
    false
}

pub(crate) fn is_program_busy(_: bool) -> bool {
    false
}

pub(crate) fn running_program() -> io::Result<std::path::PathBuf> {
    std::env::current_exe()
}
