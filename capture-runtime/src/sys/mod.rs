//! Everything that depends on the platform, and all `unsafe` code.
//!
//! `unix` and `windows` export the same names. `introspect` holds what only Linux can do, and
//! `--cfg capture_portable` turns that off, so that Linux runs the code that macOS runs.

#![allow(unsafe_code)]

#[cfg_attr(
    all(target_os = "linux", not(any(capture_portable, miri))),
    path = "introspect/linux.rs"
)]
#[cfg_attr(
    not(all(target_os = "linux", not(any(capture_portable, miri)))),
    path = "introspect/portable.rs"
)]
mod introspect;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod platform;

mod after_run;
mod backoff;
mod before_main;
mod crash_wait;
mod environment;
mod read_buffer;
mod shared_buffer;

pub(crate) mod background;
pub(crate) mod current_thread;
pub(crate) mod lineage;
mod lock;
pub(crate) mod scratch;
mod stopwatch;

pub(crate) use after_run::after_run;
pub(crate) use backoff::Backoff;
pub(crate) use before_main::before_main;
pub(crate) use crash_wait::IS_CRASH_REPORTED;
pub(crate) use environment::set_variable;
pub(crate) use introspect::{
    ThreadWatch, check_readers_are_visible, has_thread_written, is_idle_for_input, is_main_thread,
    is_only_user_thread, is_program_busy, is_stdin_awaited, memory_file, running_program,
};
pub(crate) use lock::{lock, with_lock_timeout};
pub(crate) use platform::{
    exit_hook::ExitHook, files, link, pipe, process, process_group, signals, streams, terminal,
};
pub(crate) use read_buffer::ReadBuffer;
pub(crate) use shared_buffer::SharedBuffer;
pub(crate) use stopwatch::Stopwatch;

/// Whether `Foo` and `foo` are usually the same folder.
pub(crate) const PATHS_IGNORE_CASE: bool = cfg!(any(windows, target_vendor = "apple"));

/// A standard stream. Its discriminant is its file descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StandardStream {
    Input,
    Output,
    Error,
}

/// A row of the system's process table.
#[cfg(unix)]
struct ProcessEntry {
    id: i32,
    parent: i32,
    session: i32,
}

/// Returns the text of `error`, with help if the process has run out of descriptors.
pub(crate) fn describe_error(error: &std::io::Error) -> String {
    #[cfg(unix)]
    if error.raw_os_error() == Some(libc::EMFILE) {
        return format!(
            "{error}\n\
             help: each running test needs several descriptors; raise the limit, as with \
             `ulimit -n 4096`, or run fewer tests at once, as with `-- --test-threads=8`"
        );
    }
    error.to_string()
}

fn unsupported(message: &str) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::Unsupported, message)
}
