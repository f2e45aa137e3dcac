//! Sends a child's journal (its log records) to the parent. Each update has left the child's
//! private memory before the logging call returns, so it survives `SIGKILL`.

use super::child::ParentLink;
use super::codec::{FrameReader, frame};
use super::message::Message;
use crate::logs::{LazyReplica, Replica, Transport, Update};
use crate::sys::{SharedBuffer, process};
use std::path::Path;

/// How many updates go over the side channel before a shared buffer is set up. Most tests log
/// fewer, and are spared that set-up.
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
        // The parent can now remove the file.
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

/// The parent's store of a child's updates, which stay encoded until they are needed.
#[derive(Default)]
pub(super) struct Receiver {
    frames: FrameReader,
    buffer: Option<SharedBuffer>,
}

impl Receiver {
    /// Creates the shared buffer and returns its path, which is empty if that failed.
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

    /// Takes the updates out of the shared buffer. The child must be waiting for us, or have ended.
    pub(super) fn empty_buffer(&mut self) {
        if let Some(buffer) = &mut self.buffer {
            buffer.remove_file();
            self.frames.receive(&buffer.take());
        }
    }

    /// Returns the parent's copy of the ended child's journal. It stops at the first invalid
    /// update.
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
