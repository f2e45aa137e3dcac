//! The test's stdin.

mod pipe;
mod queue;
mod terminal;

use super::StdioOptions;
use crate::sys::{self, StandardStream, files, lock, memory_file, scratch, streams};
use queue::Queue;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::sync::{Arc, Mutex};

/// Ctrl-C and the quit key, which a terminal turns into signals.
const SIGNAL_KEYS: [u8; 2] = [0x03, 0x1c];

pub(crate) struct Input {
    kind: Kind,
    /// The last byte that `feed` added.
    last_fed: Mutex<Option<u8>>,
    /// All input so far, if it is typed on a terminal whose echo we have turned off.
    pub(super) unechoed: Mutex<Option<Vec<u8>>>,
}

enum Kind {
    /// Stdin is a file, which holds any amount and needs no thread. A read at its end does not
    /// wait.
    File(Mutex<Option<File>>),
    /// A thread hands the bytes to a pipe or a terminal.
    Queued(Arc<Queue>),
}

impl Input {
    /// Replaces stdin. Stdout must be captured already. Under `tty`, `keyboard` is its terminal's
    /// master.
    pub(crate) fn install(
        options: &StdioOptions,
        initial: &[u8],
        keyboard: Option<File>,
    ) -> io::Result<Self> {
        options
            .echo
            .then(sys::check_readers_are_visible)
            .transpose()?;
        let kind = if keyboard.is_some() || options.echo || options.interactive {
            let queue = Arc::new(Queue::new(initial, options.interactive));
            match keyboard {
                Some(keyboard) => terminal::start(Arc::clone(&queue), keyboard, options.echo)?,
                None => pipe::start(Arc::clone(&queue), options.echo)?,
            }
            Kind::Queued(queue)
        } else {
            let (reader, mut writer) = memory_file().map_or_else(nameless_file, Ok)?;
            streams::replace(StandardStream::Input, &reader)?;
            writer.write_all(initial)?;
            Kind::File(Mutex::new(Some(writer)))
        };
        let hides_input = options.tty && !options.echo && !options.real_tty;
        Ok(Self {
            kind,
            unechoed: Mutex::new(hides_input.then(|| initial.to_vec())),
            last_fed: Mutex::new(None),
        })
    }

    pub(super) fn feed(&self, bytes: &[u8]) -> io::Result<()> {
        if let Some(last) = bytes.last() {
            *lock(&self.last_fed) = Some(*last);
        }
        if let Some(unechoed) = &mut *lock(&self.unechoed) {
            unechoed.extend_from_slice(bytes);
        }
        let fed = match &self.kind {
            Kind::File(file) => lock(file).as_ref().map(|mut file| file.write_all(bytes)),
            Kind::Queued(queue) => queue.push(bytes),
        };
        let closed = "it has been closed\n\
                      help: feed all input before `close_stdin()`, and before the capture ends";
        fed.unwrap_or_else(|| Err(io::Error::other(closed)))
    }

    pub(super) fn close(&self) {
        match &self.kind {
            Kind::File(file) => *lock(file) = None,
            Kind::Queued(queue) => queue.close(),
        }
    }

    /// Closes the input and stops its thread, because the capture is over.
    pub(super) fn abandon(&self) {
        self.close();
        if let Kind::Queued(queue) = &self.kind {
            queue.abandon();
        }
    }

    /// Whether stdin is a file that still has unread input from `feed`. That suggests that the test
    /// read stdin before it called `feed`.
    pub(super) fn is_fed_too_late(&self) -> bool {
        let has_unread = |mut stdin: File| Ok(stdin.stream_position()? < stdin.metadata()?.len());
        let stdin = || streams::duplicate(StandardStream::Input);
        matches!(self.kind, Kind::File(_))
            && lock(&self.last_fed).is_some()
            && stdin().and_then(has_unread).unwrap_or(false)
    }

    pub(super) fn ends_with_signal_key(&self) -> bool {
        lock(&self.last_fed).is_some_and(|byte| SIGNAL_KEYS.contains(&byte))
    }

    pub(super) fn is_in_mid_line(&self) -> bool {
        self.may_block_a_reader()
            && !self.ends_with_signal_key()
            && lock(&self.last_fed).is_some_and(|byte| !matches!(byte, b'\n' | b'\r'))
    }

    /// Whether a read of stdin may block, because stdin is interactive and has not been closed.
    pub(super) fn may_block_a_reader(&self) -> bool {
        matches!(&self.kind, Kind::Queued(queue) if queue.state().awaits_more())
    }
}

/// Creates and unlinks a temporary file, and returns a reader and a writer with separate positions.
fn nameless_file() -> io::Result<(File, File)> {
    let (path, writer) = scratch::create(files::create_private_file)?;
    let reader = File::open(&path);
    std::fs::remove_file(&path)?;
    Ok((reader?, writer))
}
