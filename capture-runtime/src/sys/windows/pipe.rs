//! Pipes that can be read without waiting.

use super::check;
use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::time::{Duration, Instant};
use windows_sys::Win32::System::Pipes::{CreatePipe, PeekNamedPipe};

/// The pipe's size. It is large, so that a writer need not wait for the reader's next poll.
const CAPACITY: u32 = 1 << 20;

/// Creates a pipe, and returns its reading end and its writing end.
pub(crate) fn new() -> io::Result<(File, File)> {
    let (mut reader, mut writer) = (null_mut(), null_mut());
    // SAFETY: both pointers are to live variables, and on success the new handles are ours alone.
    unsafe {
        check(CreatePipe(&mut reader, &mut writer, null(), CAPACITY))?;
        Ok((File::from_raw_handle(reader), File::from_raw_handle(writer)))
    }
}

fn available(reader: &File) -> io::Result<u32> {
    let (pipe, mut bytes) = (reader.as_raw_handle(), 0);
    // SAFETY: the handle is open, and only the count is asked for.
    let peeked = unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut bytes, null_mut()) };
    check(peeked).map(|()| bytes)
}

/// Whether a read would return at once.
pub(crate) fn is_readable(reader: &File) -> bool {
    !matches!(available(reader), Ok(0))
}

/// Reads what has arrived without blocking. Returns its length, or `None` if the writer is gone.
pub(crate) fn read_arrived(mut reader: &File, buffer: &mut [u8]) -> io::Result<Option<usize>> {
    match available(reader) {
        Ok(0) => Ok(Some(0)),
        Ok(_) => reader.read(buffer).map(Some),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(None),
        Err(error) => Err(error),
    }
}

/// Returns when one of `readers` may be readable, and after `timeout` at the latest.
///
/// Anonymous pipes cannot be waited on, so this polls. A child's next request usually follows an
/// answer at once, so it spins briefly before it starts to sleep.
pub(crate) fn wait(readers: &[Arc<File>], timeout: Duration) {
    let start = Instant::now();
    while start.elapsed() < timeout && !readers.iter().any(|reader| is_readable(reader)) {
        if start.elapsed() < Duration::from_micros(300) {
            std::thread::yield_now();
        } else {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
