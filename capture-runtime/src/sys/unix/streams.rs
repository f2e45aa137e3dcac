//! The standard streams as file descriptors, below Rust's and C's buffers.

use super::{check, uninterrupted};
use crate::sys::StandardStream;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, AsRawFd};

unsafe extern "C" {
    #[cfg_attr(
        any(target_vendor = "apple", target_os = "freebsd"),
        link_name = "__stdoutp"
    )]
    static mut stdout: *mut libc::FILE;
    #[cfg_attr(
        any(target_vendor = "apple", target_os = "freebsd"),
        link_name = "__stderrp"
    )]
    static mut stderr: *mut libc::FILE;
    fn flockfile(stream: *mut libc::FILE);
    fn funlockfile(stream: *mut libc::FILE);
}

/// Duplicates the current descriptor of `stream`. Child processes do not inherit the duplicate.
pub(crate) fn duplicate(stream: StandardStream) -> io::Result<File> {
    let descriptor = match stream {
        StandardStream::Input => io::stdin().as_fd().try_clone_to_owned(),
        StandardStream::Output => io::stdout().as_fd().try_clone_to_owned(),
        StandardStream::Error => io::stderr().as_fd().try_clone_to_owned(),
    };
    Ok(descriptor?.into())
}

/// Writes to a duplicate of a stream.
pub(crate) fn write_all(mut stream: &File, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes)
}

pub(crate) fn replace(stream: StandardStream, file: &File) -> io::Result<()> {
    // SAFETY: no value owns a standard descriptor, and `dup2` keeps it open throughout.
    uninterrupted(|| check(unsafe { libc::dup2(file.as_raw_fd(), stream as libc::c_int) }))
        .map(drop)
}

/// Does nothing, because Unix never translates C's newlines.
pub(crate) fn translate_c_newlines(_: bool) {}

/// Makes C write each whole line at once, as it does to a terminal.
pub(crate) fn line_buffer_c() {
    const SIZE: usize = 8 << 10;
    static mut BUFFER: [libc::c_char; SIZE] = [0; SIZE];
    // SAFETY: only the stream uses the buffer, under its lock. Without a new buffer, glibc would go
    // on filling its old one. C defines `setvbuf` only for an unused stream, but glibc, macOS and
    // the BSDs allow it at any time. musl neither locks nor resets the stream, so we do both.
    unsafe {
        flockfile(stdout);
        libc::fflush(stdout);
        libc::setvbuf(stdout, (&raw mut BUFFER).cast(), libc::_IOLBF, SIZE);
        funlockfile(stdout);
    }
}

pub(crate) fn flush_c() {
    // SAFETY: these are the C library's own streams, and `fflush` locks them. `fflush(NULL)`
    // would also wait for a thread that is blocked reading stdin.
    unsafe {
        libc::fflush(stdout);
        libc::fflush(stderr);
    }
}

/// Whether the terminal on stderr understands colour codes.
pub(crate) fn enable_colour() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
