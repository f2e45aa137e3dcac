//! The implementation for Windows, with both the standard handles and the C runtime's descriptors.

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

use std::io;

fn check(succeeded: windows_sys::core::BOOL) -> io::Result<()> {
    if succeeded == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}
