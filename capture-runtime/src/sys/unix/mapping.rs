//! Maps a file into memory that processes share.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::ptr::null_mut;

pub(in crate::sys) fn map(file: &File, length: usize) -> io::Result<*mut u8> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let descriptor = file.as_raw_fd();
    // SAFETY: the system picks the address, so nothing is mapped over.
    let start = unsafe { libc::mmap(null_mut(), length, access, libc::MAP_SHARED, descriptor, 0) };
    if start == libc::MAP_FAILED {
        Err(io::Error::last_os_error())
    } else {
        Ok(start.cast())
    }
}

/// # Safety
///
/// The arguments are those of a [`map`], and that memory is not used again.
pub(in crate::sys) unsafe fn unmap(start: *mut u8, length: usize) {
    // SAFETY: the caller promises that the range is an unused mapping.
    unsafe { libc::munmap(start.cast(), length) };
}
