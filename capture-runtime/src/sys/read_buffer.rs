//! Reads without waiting, into a buffer that grows with the traffic.

use super::pipe;
use std::fs::File;
use std::io;

/// The buffer's first size. Most tests print little, and should not pay to clear a large buffer.
const FIRST_SIZE: usize = 1 << 10;
const LARGEST_SIZE: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct ReadBuffer {
    bytes: Vec<u8>,
    filled: usize,
}

impl ReadBuffer {
    /// Returns the bytes that have arrived, which may be none, or `None` if the writer is gone.
    pub(crate) fn read(&mut self, reader: &File) -> io::Result<Option<&[u8]>> {
        if self.filled == self.bytes.len() && self.filled < LARGEST_SIZE {
            self.bytes = vec![0; FIRST_SIZE.max(self.filled * 4)];
        }
        let Some(length) = pipe::read_arrived(reader, &mut self.bytes)? else {
            return Ok(None);
        };
        self.filled = length;
        Ok(Some(&self.bytes[..self.filled]))
    }
}
