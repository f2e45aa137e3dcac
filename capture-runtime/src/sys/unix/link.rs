//! The side channel between a test and its isolated child.
//!
//! It is a socket that arrives as the child's stdin. Nothing else inherits it, and it passes
//! through any target runner.

use crate::sys::{StandardStream, streams};
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::Arc;

/// The parent's end of the connection on which it exchanges messages with an isolated child.
pub(crate) struct Link {
    pub(crate) reader: Arc<File>,
    pub(crate) writer: File,
    /// The text that the child passes to [`accept`].
    pub(crate) token: String,
}

pub(crate) fn offer(command: &mut Command) -> io::Result<Link> {
    let (ours, theirs) = UnixStream::pair()?;
    command.stdin(OwnedFd::from(theirs));
    let reader = File::from(OwnedFd::from(ours));
    Ok(Link {
        writer: reader.try_clone()?,
        reader: Arc::new(reader),
        token: String::new(),
    })
}

/// Opens the child's connection to its parent, and returns a reader and a writer. The connection
/// arrives as stdin, so the caller must then replace stdin.
pub(crate) fn accept(_token: &str) -> io::Result<(File, File)> {
    let socket = streams::duplicate(StandardStream::Input)?;
    if !socket.metadata()?.file_type().is_socket() {
        let problem = "stdin was replaced; a target runner must pass it on unchanged";
        return Err(io::Error::other(problem));
    }
    Ok((socket.try_clone()?, socket))
}

/// Returns the socket's device and inode. They show whether a test has closed our descriptor and
/// opened something else under its number.
pub(crate) fn identity(end: &File) -> Option<(u64, u64)> {
    let socket = end.metadata().ok()?;
    Some((socket.dev(), socket.ino()))
}
