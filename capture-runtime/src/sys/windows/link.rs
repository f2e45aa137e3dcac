//! The side channel between a test and its isolated child.
//!
//! A blocked read of a handle holds up writes to it, so there are two pipes. One arrives as the
//! child's stdin. The child copies the other out of its parent, so that nothing else inherits it.

use super::{check, pipe};
use crate::sys::{StandardStream, streams};
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, HandleOrNull, OwnedHandle};
use std::process::Command;
use std::sync::Arc;
use windows_sys::Win32::Foundation::{DUPLICATE_SAME_ACCESS, DuplicateHandle};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcess, PROCESS_DUP_HANDLE};

/// The parent's end of the connection on which it exchanges messages with an isolated child.
pub(crate) struct Link {
    pub(crate) reader: Arc<File>,
    pub(crate) writer: File,
    /// The text that the child passes to [`accept`].
    pub(crate) token: String,
    _for_the_child_to_copy: File,
}

pub(crate) fn offer(command: &mut Command) -> io::Result<Link> {
    let ((reader, their_writer), (their_reader, writer)) = (pipe::new()?, pipe::new()?);
    command.stdin(their_reader);
    let handle = their_writer.as_raw_handle().addr();
    Ok(Link {
        reader: Arc::new(reader),
        writer,
        token: format!("{}/{handle}", std::process::id()),
        _for_the_child_to_copy: their_writer,
    })
}

/// Opens the child's connection to its parent, and returns a reader and a writer. The reader
/// arrives as stdin, so the caller must then replace stdin.
pub(crate) fn accept(token: &str) -> io::Result<(File, File)> {
    let (process, handle) = token.split_once('/').unwrap_or_default();
    let (Ok(process), Ok(handle)) = (process.parse(), handle.parse()) else {
        return Err(io::Error::other("the parent's handle is malformed"));
    };
    let theirs = std::ptr::without_provenance_mut(handle);
    let mut ours = std::ptr::null_mut();
    // SAFETY: the system validates the process id and the handle number, and each handle that it
    // returns is ours alone.
    let writer = unsafe {
        let parent = HandleOrNull::from_raw_handle(OpenProcess(PROCESS_DUP_HANDLE, 0, process));
        let parent = OwnedHandle::try_from(parent).map_err(|_| io::Error::last_os_error())?;
        let (from, to) = (parent.as_raw_handle(), GetCurrentProcess());
        let copied = DuplicateHandle(from, theirs, to, &mut ours, 0, 0, DUPLICATE_SAME_ACCESS);
        check(copied)?;
        File::from_raw_handle(ours)
    };
    Ok((streams::duplicate(StandardStream::Input)?, writer))
}

/// Always `None`. A test cannot close our handles by guessing their numbers, so none is checked.
pub(crate) fn identity(_: &File) -> Option<(u64, u64)> {
    None
}
