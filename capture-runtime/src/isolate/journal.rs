//! The way of a child's journal to its parent. Each update has left the child's own memory before
//! the logging call returns, so it survives `SIGKILL`.

use super::child::ParentLink;
use super::codec::{FrameReader, Garbled, frame};
use super::message::Message;
use crate::logs::{Replica, Transport, Update};
use crate::sys::{SharedBuffer, process};
use std::path::Path;

/// So many updates take a write each. Most tests log less, and are spared the buffer's set-up.
const SENT_ONE_BY_ONE: usize = 64;

pub(crate) fn transport(parent: &'static ParentLink) -> Box<dyn Transport> {
    Box::new(Sender {
        parent,
        frame: Vec::new(),
        sent: 0,
        buffer: None,
    })
}

struct Sender {
    parent: &'static ParentLink,
    frame: Vec<u8>,
    sent: usize,
    buffer: Option<SharedBuffer>,
}

impl Sender {
    /// `None` if either side has no temporary folder, or a sandbox keeps the two apart.
    fn open_buffer(&self) -> Option<SharedBuffer> {
        let path = String::from_utf8(self.parent.ask(&Message::NeedsBuffer)).ok()?;
        let buffer = SharedBuffer::open(Path::new(&path)).ok();
        // The parent can now remove the file.
        self.parent.ask(&Message::EmptyBuffer);
        buffer
    }
}

impl Transport for Sender {
    fn send(&mut self, update: &Update<'_>) {
        if process::is_forked() {
            return;
        }
        frame(update, &mut self.frame);
        let Some(buffer) = &mut self.buffer else {
            self.parent.send(&Message::Updates(&self.frame));
            self.sent += 1;
            if self.sent == SENT_ONE_BY_ONE {
                self.buffer = self.open_buffer();
            }
            return;
        };
        let mut rest = buffer.append(&self.frame);
        while !rest.is_empty() {
            self.parent.ask(&Message::EmptyBuffer);
            rest = buffer.append(rest);
        }
        if let Update::OverLimit = update {
            self.parent.ask(&Message::EmptyBuffer);
        }
    }
}

pub(super) struct Receiver {
    frames: FrameReader,
    buffer: Option<SharedBuffer>,
    pub(super) replica: Box<Replica>,
}

impl Receiver {
    pub(super) fn new() -> Self {
        Self {
            frames: FrameReader::default(),
            buffer: None,
            replica: Box::new(Replica::new()),
        }
    }

    /// Returns its path, which is empty if there can be none.
    pub(super) fn create_buffer(&mut self) -> String {
        let Ok((buffer, path)) = SharedBuffer::create() else {
            return String::new();
        };
        self.buffer = Some(buffer);
        path.to_str().unwrap_or_default().to_owned()
    }

    /// For while the child waits, or after its end.
    pub(super) fn empty_buffer(&mut self) -> Vec<u8> {
        let Some(buffer) = &mut self.buffer else {
            return Vec::new();
        };
        buffer.remove_file();
        buffer.take()
    }

    /// Returns what the updates count towards `CAPTURE_MAX_BYTES`.
    pub(super) fn receive(&mut self, bytes: &[u8]) -> Result<usize, Garbled> {
        self.frames.receive(bytes);
        let mut cost: usize = 0;
        while let Some(update) = self.frames.next() {
            cost = cost.saturating_add(self.replica.apply(update?));
        }
        Ok(cost)
    }
}
