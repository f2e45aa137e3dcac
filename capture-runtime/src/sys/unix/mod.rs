//! The implementation for Linux and macOS, on POSIX calls.
//!
//! The calls go through `libc`, not `rustix`, which is several times slower to build.

pub(crate) mod exit_hook;
pub(crate) mod files;
pub(crate) mod link;
pub(super) mod mapping;
pub(crate) mod pipe;
pub(crate) mod process;
pub(crate) mod process_group;
pub(crate) mod signals;
pub(crate) mod streams;
pub(crate) mod terminal;

use std::ffi::c_int;
use std::io;

fn check(returned: c_int) -> io::Result<c_int> {
    if returned < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(returned)
    }
}

fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
