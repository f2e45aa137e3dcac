//! Drains what a test writes into memory, and answers the handle's questions about it.
//!
//! Files would need no draining, but a script's `> /dev/stderr` reopens and truncates them.

use super::{Collected, StdioOptions, Stream};
use crate::config::Settings;
use crate::report::{CaseEvent, CaseWindow};
use crate::sys::{ReadBuffer, pipe, terminal};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// The most bytes that one drain reads. It is more than a pipe or terminal holds, so a drain gets
/// all that was written before it began, and still ends while someone keeps writing.
const MAX_BYTES_PER_DRAIN: usize = 2 << 20;

/// How many bytes a [`Request::ReadPart`] gives at least, if there are that many.
pub(super) const PART: usize = 256 << 10;

/// A request from the handle to the collector. It takes effect after all output written before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// Asks for the bytes of a stream from this offset on.
    Read(Stream, usize),
    /// Like `Read`, but stops after [`PART`] bytes, at the end of a line if there is one soon.
    ReadPart(Stream, usize),
    /// Like `Read`, but leaves out the message of the latest panic.
    ReadWithoutPanic(Stream, usize),
    /// A `disabled()` guard was created (`true`) or dropped (`false`).
    Bypass(bool),
    /// The panic hook is about to print a message (`true`), or has finished printing it (`false`).
    PanicText(bool),
    Case(CaseEvent),
    /// Sets the columns and rows of the terminals.
    Resize(u16, u16),
}

/// A connection to the [`Collector`], which is in this process or in its parent.
pub(crate) trait Source: Send + Sync {
    fn ask(&self, request: Request) -> Result<Vec<u8>, String>;
}

/// The files that become the test's stdout and stderr.
pub(crate) struct ChildStreams {
    pub(crate) stdout: File,
    pub(crate) stderr: File,
    /// With the `tty` option, the master end of the pseudo-terminal. The test's input is written to
    /// it.
    pub(crate) keyboard: Option<File>,
}

pub(crate) type Forward = Box<dyn FnMut(Stream, &[u8]) + Send>;

/// Reads the other end of a test's stdout and stderr, and stores the bytes.
pub(crate) struct Collector {
    /// The reading end of each stream, until that stream ends.
    readers: [Option<Arc<File>>; 2],
    buffer: ReadBuffer,
    stored: [Vec<u8>; 2],
    /// Writes to the real streams.
    forward: Forward,
    is_live: bool,
    /// How many `disabled()` guards are alive. While any is, output is forwarded and not stored.
    bypasses: usize,
    /// How many more bytes fit in `CAPTURE_MAX_BYTES`.
    room: usize,
    failure: Option<String>,
    panic_stream: Stream,
    /// The byte range of the latest panic's message in `panic_stream`. A report shows that message
    /// as the cause of the failure, and omits it from the output.
    panic_text: Range<usize>,
    is_in_panic_text: bool,
    cases: [CaseWindow; 2],
    options: StdioOptions,
}

impl Collector {
    /// Creates a collector and the streams for the test. It forwards nothing until [`Self::begin`].
    pub(crate) fn new(
        options: &StdioOptions,
        forward: Forward,
    ) -> io::Result<(Self, ChildStreams)> {
        let open = || {
            if options.tty {
                terminal::open(options.real_tty, options.echo)
            } else {
                pipe::new()
            }
        };
        let (reader, stdout) = open()?;
        let keyboard = options.tty.then(|| reader.try_clone()).transpose()?;
        let mut readers = [Some(Arc::new(reader)), None];
        let (panic_stream, stderr) = if options.merge {
            (Stream::Stdout, stdout.try_clone()?)
        } else {
            let (reader, stderr) = open()?;
            readers[Stream::Stderr as usize] = Some(Arc::new(reader));
            (Stream::Stderr, stderr)
        };
        let collector = Self {
            readers,
            buffer: ReadBuffer::default(),
            stored: Default::default(),
            forward,
            is_live: false,
            bypasses: 0,
            room: Settings::get()
                .max_bytes
                .saturating_add(MAX_BYTES_PER_DRAIN),
            failure: None,
            panic_stream,
            panic_text: 0..0,
            is_in_panic_text: false,
            cases: Default::default(),
            options: *options,
        };
        let ends = ChildStreams {
            stdout,
            stderr,
            keyboard,
        };
        Ok((collector, ends))
    }

    /// Drops what came before the test's body, which is the harness's own text.
    pub(crate) fn begin(&mut self, is_live: bool) {
        self.drain();
        self.stored = Default::default();
        self.room = Settings::get().max_bytes;
        self.is_live = is_live;
    }

    pub(crate) fn readers(&self) -> Vec<Arc<File>> {
        self.readers.iter().flatten().cloned().collect()
    }

    /// Returns why the capture has stopped, if it has.
    pub(crate) fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Counts bytes towards `CAPTURE_MAX_BYTES`, and returns how many of them fit.
    pub(crate) fn charge(&mut self, bytes: usize) -> usize {
        let fitting = bytes.min(self.room);
        self.room -= fitting;
        if fitting < bytes {
            self.failure
                .get_or_insert_with(|| Settings::get().over_limit());
        }
        fitting
    }

    /// Closes the reading ends, so that further writes to the streams fail.
    pub(super) fn close(&mut self) {
        self.readers = [None, None];
    }

    pub(crate) fn drain(&mut self) {
        let mut buffer = std::mem::take(&mut self.buffer);
        for stream in Stream::BOTH {
            if let Some(reader) = self.readers[stream as usize].take()
                && self.drain_one(stream, &reader, &mut buffer)
            {
                self.readers[stream as usize] = Some(reader);
            }
        }
        self.buffer = buffer;
    }

    /// Drains one stream, and returns whether it is still open.
    fn drain_one(&mut self, stream: Stream, reader: &File, buffer: &mut ReadBuffer) -> bool {
        let mut drained = 0;
        while drained < MAX_BYTES_PER_DRAIN {
            match buffer.read(reader) {
                Ok(Some([])) => break,
                Ok(Some(bytes)) => {
                    self.take_in(stream, bytes);
                    drained += bytes.len();
                }
                Ok(None) => return false,
                Err(error) => {
                    let problem = format!("cannot read the test's {}: {error}", stream.name());
                    self.failure.get_or_insert(problem);
                    return false;
                }
            }
        }
        true
    }

    fn take_in(&mut self, stream: Stream, bytes: &[u8]) {
        if self.bypasses > 0 {
            return (self.forward)(stream, bytes);
        }
        let bytes = &bytes[..self.charge(bytes.len())];
        let stored = &mut self.stored[stream as usize];
        // `Vec`'s own doubling could allocate twice the limit.
        if bytes.len() > stored.capacity() - stored.len() {
            stored.reserve_exact(bytes.len() + stored.len().min(self.room));
        }
        stored.extend_from_slice(bytes);
        if self.is_in_panic_text && stream == self.panic_stream {
            self.panic_text.end = stored.len();
        } else if self.is_live {
            self.release_panic_text();
            (self.forward)(stream, bytes);
        }
    }

    /// Forwards the latest panic's message to the live display. The message is held back until the
    /// test is known to have survived the panic, because the report shows a fatal one.
    fn release_panic_text(&mut self) {
        if self.is_live && !self.is_in_panic_text && !self.panic_text.is_empty() {
            let (stream, text) = (self.panic_stream, std::mem::take(&mut self.panic_text));
            (self.forward)(stream, &self.stored[stream as usize][text]);
        }
    }

    pub(crate) fn answer(&mut self, request: Request) -> Vec<u8> {
        self.drain();
        match request {
            Request::Read(stream, from) => {
                let stored = &self.stored[stream as usize];
                return stored.get(from..).unwrap_or_default().to_vec();
            }
            Request::ReadPart(stream, from) => {
                let rest = self.stored[stream as usize].get(from..).unwrap_or_default();
                let [least, most] = [PART, 2 * PART].map(|length| length.min(rest.len()));
                let newline = memchr::memchr(b'\n', &rest[least..most]);
                return rest[..newline.map_or(most, |at| least + at + 1)].to_vec();
            }
            Request::ReadWithoutPanic(stream, from) => {
                let mut bytes = self.answer(Request::Read(stream, from));
                if stream == self.panic_stream && from <= self.panic_text.start {
                    bytes.drain(self.panic_text.start - from..self.panic_text.end - from);
                }
                return bytes;
            }
            Request::Bypass(true) => self.bypasses += 1,
            Request::Bypass(false) => self.bypasses = self.bypasses.saturating_sub(1),
            Request::PanicText(true) => {
                self.release_panic_text();
                let start = self.stored[self.panic_stream as usize].len();
                (self.panic_text, self.is_in_panic_text) = (start..start, true);
            }
            Request::PanicText(false) => self.is_in_panic_text = false,
            Request::Resize(columns, rows) => {
                // Stdout comes last, because its terminal is the one that sends `SIGWINCH`.
                for reader in self.readers.iter().rev().flatten() {
                    if let Err(error) = terminal::resize(reader, columns, rows) {
                        self.failure = Some(format!("cannot resize the terminal: {error}"));
                    }
                }
            }
            Request::Case(event) => {
                for (window, stored) in self.cases.iter_mut().zip(&self.stored) {
                    window.apply(event, stored.len());
                }
            }
        }
        Vec::new()
    }

    /// Ends the capture and returns its output. Whatever is written later goes to the real streams.
    pub(crate) fn end(&mut self, latest_panic_was_fatal: bool) -> Collected {
        self.drain();
        self.is_in_panic_text = false;
        if !latest_panic_was_fatal {
            self.release_panic_text();
        }
        self.bypasses = usize::MAX / 2;
        let panic_text = (latest_panic_was_fatal && !self.panic_text.is_empty())
            .then(|| (self.panic_stream, self.panic_text.clone()));
        Collected {
            streams: std::mem::take(&mut self.stored),
            panic_text,
            cases: std::mem::take(&mut self.cases),
            options: self.options,
        }
    }
}
