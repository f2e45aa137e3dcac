//! Sends a child's journal (its log records) to the parent. Each update has left the child's
//! private memory before the logging call returns, so it survives `SIGKILL`.

use super::child::ParentLink;
use super::codec::{FrameReader, frame};
use super::message::Message;
use crate::logs::{LazyReplica, Replica, Transport, Update};
use crate::sys::{SharedBuffer, process};
use std::path::Path;

/// How many log updates a child sends as messages before it switches to shared memory. Most tests
/// log fewer, and so avoid the cost of setting that memory up.
const SENT_ONE_BY_ONE: usize = 64;

pub(crate) fn transport(parent: &'static ParentLink) -> Box<dyn Transport> {
    Box::new(Sender {
        parent,
        frame: Vec::new(),
        sent: 0,
        unreported_cost: 0,
        buffer: None,
    })
}

struct Sender {
    parent: &'static ParentLink,
    frame: Vec<u8>,
    sent: usize,
    unreported_cost: usize,
    buffer: Option<SharedBuffer>,
}

impl Sender {
    /// Opens a buffer shared with the parent. Returns `None` if there is no temporary folder, or if
    /// a sandbox hides the parent's file.
    fn open_buffer(&self) -> Option<SharedBuffer> {
        let path = String::from_utf8(self.parent.ask(&Message::NeedsBuffer)).ok()?;
        let buffer = SharedBuffer::open(Path::new(&path)).ok();
        // This request makes the parent delete the buffer's backing file, which is no longer
        // needed.
        self.parent.ask(&Message::EmptyBuffer(0));
        buffer
    }
}

impl Transport for Sender {
    fn send(&mut self, update: &Update<'_>) {
        if process::is_marked_as_fork() {
            return;
        }
        frame(update, &mut self.frame);
        let Some(buffer) = &mut self.buffer else {
            self.parent
                .send(&Message::Updates(&self.frame, update.cost()));
            self.sent += 1;
            if self.sent == SENT_ONE_BY_ONE {
                self.buffer = self.open_buffer();
            }
            return;
        };
        self.unreported_cost = self.unreported_cost.saturating_add(update.cost());
        let mut rest = buffer.append(&self.frame);
        while !rest.is_empty() || self.unreported_cost == usize::MAX {
            let cost = std::mem::take(&mut self.unreported_cost);
            self.parent.ask(&Message::EmptyBuffer(cost));
            rest = buffer.append(rest);
        }
    }
}

/// Holds the log updates that the parent has received from a child. They stay encoded until they
/// are needed.
#[derive(Default)]
pub(super) struct Receiver {
    frames: FrameReader,
    buffer: Option<SharedBuffer>,
}

impl Receiver {
    /// Creates the memory that the child will write its log updates to. Returns the path of the
    /// backing file, or an empty string on failure.
    pub(super) fn create_buffer(&mut self) -> String {
        let Ok((buffer, path)) = SharedBuffer::create() else {
            return String::new();
        };
        self.buffer = Some(buffer);
        path.to_str().unwrap_or_default().to_owned()
    }

    pub(super) fn receive(&mut self, frames: &[u8]) {
        self.frames.receive(frames);
    }

    /// Takes the log updates out of the memory shared with the child. The child must be blocked on
    /// an answer or have ended, so that it cannot write at the same time.
    pub(super) fn empty_buffer(&mut self) {
        if let Some(buffer) = &mut self.buffer {
            buffer.remove_file();
            self.frames.receive(&buffer.take());
        }
    }

    /// Returns the log records of a child that has ended. They are decoded on first use, and
    /// decoding stops at the first invalid update.
    pub(super) fn finish(&mut self) -> Box<LazyReplica> {
        self.empty_buffer();
        let mut frames = std::mem::take(&mut self.frames);
        Box::new(LazyReplica::new(Box::new(move || {
            let mut replica = Replica::default();
            while let Some(update) = frames.next() {
                let Ok(update) = update else {
                    replica.is_damaged = true;
                    break;
                };
                replica.apply(update);
            }
            replica
        })))
    }
}

#[cfg(test)]
mod tests {
    use super::{Receiver, Update, frame};
    use crate::logs::judge_replica;

    #[test]
    fn a_garbled_journal_fails_a_test_that_exits() {
        let verdict = |frames: &[u8]| {
            let mut receiver = Receiver::default();
            receiver.receive(frames);
            judge_replica(&receiver.finish())
        };
        let mut frames = Vec::new();
        frame(&Update::Phase("setup"), &mut frames);
        assert_eq!(verdict(&frames), None);
        frames.extend([0; 8]);
        let failure = verdict(&frames).unwrap();
        assert!(failure.text.contains("garbled its records"));
    }
}
