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
use windows_sys::Win32::Foundation::{DUPLICATE_SAME_ACCESS, DuplicateHandle};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcess, PROCESS_DUP_HANDLE};

pub(crate) struct Link {
    pub(crate) reader: File,
    pub(crate) writer: File,
    /// For the child to pass to [`accept`].
    pub(crate) token: String,
    _for_the_child_to_copy: File,
}

pub(crate) fn offer(command: &mut Command) -> io::Result<Link> {
    let ((reader, their_writer), (their_reader, writer)) = (pipe::new()?, pipe::new()?);
    command.stdin(their_reader);
    let token = format!(
        "{}/{}",
        std::process::id(),
        their_writer.as_raw_handle().addr()
    );
    Ok(Link {
        reader,
        writer,
        token,
        _for_the_child_to_copy: their_writer,
    })
}

/// The reader and the writer. The caller must then replace stdin.
pub(crate) fn accept(token: &str) -> io::Result<(File, File)> {
    let parsed = token
        .split_once('/')
        .and_then(|(process, handle)| Some((process.parse().ok()?, handle.parse().ok()?)));
    let (process, handle) =
        parsed.ok_or_else(|| io::Error::other("the parent's handle is malformed"))?;
    let (theirs, mut ours) = (
        std::ptr::without_provenance_mut(handle),
        std::ptr::null_mut(),
    );
    // SAFETY: the system checks both numbers, and each handle that it returns is ours alone.
    let writer = unsafe {
        let parent = HandleOrNull::from_raw_handle(OpenProcess(PROCESS_DUP_HANDLE, 0, process));
        let parent = OwnedHandle::try_from(parent).map_err(|_| io::Error::last_os_error())?;
        check(DuplicateHandle(
            parent.as_raw_handle(),
            theirs,
            GetCurrentProcess(),
            &mut ours,
            0,
            0,
            DUPLICATE_SAME_ACCESS,
        ))?;
        File::from_raw_handle(ours)
    };
    Ok((streams::duplicate(StandardStream::Input)?, writer))
}

/// A test cannot close our handles by guessing their numbers, so there is nothing to compare.
pub(crate) fn identity(_: &File) -> Option<(u64, u64)> {
    None
}
