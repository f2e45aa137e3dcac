//! Pipes that can be read without waiting.

use super::{check, uninterrupted};
use std::ffi::c_int;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

/// Creates a pipe, and returns its reading end and its writing end.
pub(crate) fn new() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

fn entry(reader: &File) -> libc::pollfd {
    libc::pollfd {
        fd: reader.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    }
}

fn poll(entries: &mut [libc::pollfd], milliseconds: c_int) -> io::Result<c_int> {
    let count = entries.len() as libc::nfds_t;
    // SAFETY: the pointer and the count describe `entries`.
    check(unsafe { libc::poll(entries.as_mut_ptr(), count, milliseconds) })
}

/// Whether a read would return at once.
pub(crate) fn is_readable(reader: &File) -> bool {
    matches!(uninterrupted(|| poll(&mut [entry(reader)], 0)), Ok(1..))
}

/// Reads what has arrived without blocking. Returns its length, or `None` if the writer is gone.
pub(crate) fn read_arrived(mut reader: &File, buffer: &mut [u8]) -> io::Result<Option<usize>> {
    if !is_readable(reader) {
        return Ok(Some(0));
    }
    match uninterrupted(|| reader.read(buffer)) {
        Ok(0) => Ok(None),
        Ok(length) => Ok(Some(length)),
        // A terminal reports a closed peer with `EIO`, and a socket with `ECONNRESET`.
        Err(error) if matches!(error.raw_os_error(), Some(libc::EIO | libc::ECONNRESET)) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Returns when one of `readers` may be readable, and after `timeout` at the latest.
pub(crate) fn wait(readers: &[Arc<File>], timeout: Duration) {
    let mut entries: Vec<_> = readers.iter().map(|reader| entry(reader)).collect();
    let milliseconds = timeout.as_micros().div_ceil(1_000);
    // An interruption is ignored, because callers expect early returns.
    let _ = poll(&mut entries, milliseconds.try_into().unwrap_or(c_int::MAX));
}
