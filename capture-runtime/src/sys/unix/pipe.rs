//! Pipes that can be read without waiting.

use crate::sys::Arrived;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, retry_on_intr};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

/// The reading end, then the writing end.
pub(crate) fn new() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

/// Whether a read would return at once.
pub(crate) fn is_readable(reader: &File) -> bool {
    let mut polled = [PollFd::new(reader, PollFlags::IN)];
    retry_on_intr(|| poll(&mut polled, Some(&Timespec::default()))).is_ok_and(|ready| ready > 0)
}

pub(crate) fn read_arrived(reader: &File, buffer: &mut [u8]) -> io::Result<Arrived> {
    if !is_readable(reader) {
        return Ok(Arrived::Nothing);
    }
    match retry_on_intr(|| rustix::io::read(reader.as_fd(), &mut *buffer)) {
        // How a terminal and a socket say that the other side is gone.
        Ok(0) | Err(Errno::IO | Errno::CONNRESET) => Ok(Arrived::End),
        Ok(length) => Ok(Arrived::Bytes(length)),
        Err(error) => Err(error.into()),
    }
}

/// Returns when one of `readers` may be readable, and after `timeout` at the latest.
pub(crate) fn wait(readers: &[&File], timeout: Duration) {
    let mut polled: Vec<PollFd> =
        readers.iter().map(|reader| PollFd::new(reader, PollFlags::IN)).collect();
    // An interruption is one more early return.
    let _ = poll(&mut polled, Timespec::try_from(timeout).ok().as_ref());
}
