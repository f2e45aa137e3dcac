//! Passes a child's output on as it arrives.

use crate::report::escape::whole_characters;
use crate::stdio::Stream;
use std::io::{self, Write};

/// Writes a child's output to the real stdout or stderr, bypassing libtest's capture, for
/// `DisplayMode::Live` and `disabled()`. Errors are ignored, so a closed stream fails no test.
pub(super) fn to_real_streams(stream: Stream, bytes: &[u8]) {
    let _ = match stream {
        Stream::Stdout => io::stdout()
            .write_all(bytes)
            .and_then(|()| io::stdout().flush()),
        Stream::Stderr => io::stderr().write_all(bytes),
    };
}

/// Passes a child's output to `print!` and `eprint!` in the parent, for a test that captures only
/// logs. libtest then handles that output as if the test had run in the parent.
#[derive(Default)]
pub(super) struct Reprinter {
    /// For each stream, the start of a UTF-8 character that the next bytes may complete.
    held: [Vec<u8>; 2],
}

impl Reprinter {
    pub(super) fn print(&mut self, stream: Stream, bytes: &[u8]) {
        let held = &mut self.held[stream as usize];
        held.extend_from_slice(bytes);
        let rest = held.split_off(whole_characters(held).len());
        print_lossy(stream, &std::mem::replace(held, rest));
    }
}

impl Drop for Reprinter {
    fn drop(&mut self) {
        for stream in Stream::BOTH {
            print_lossy(stream, &self.held[stream as usize]);
        }
    }
}

pub(crate) fn print_lossy(stream: Stream, bytes: &[u8]) {
    match stream {
        Stream::Stdout => print!("{}", String::from_utf8_lossy(bytes)),
        Stream::Stderr => eprint!("{}", String::from_utf8_lossy(bytes)),
    }
}
