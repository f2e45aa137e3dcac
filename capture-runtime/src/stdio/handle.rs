//! The handle that a test holds.

use super::flush::{flush_buffers, flush_unless_held};
use super::{Input, Output, Request, Source, StdioOptions, Stream};
use crate::report::Folder;
use crate::sys::lock;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};

/// What one test writes to stdout and stderr, and the way to its stdin.
///
/// It sees `print!`, direct writes, every thread, C's `printf` and subprocesses that inherit the
/// streams. Each read flushes Rust's and C's buffers first.
///
/// [`capture_stdio`](crate::capture_stdio) passes it to a test that has a parameter of this type,
/// and [`StdioCapture::start`] starts one by hand. Clones share the same capture.
///
/// ```
/// let io = capture_runtime::StdioCapture::start().unwrap();
/// print!("no newline");
/// eprintln!("careful");
///
/// assert_eq!((io.stdout(), io.stderr()), ("no newline".into(), "careful\n".into()));
/// assert_eq!((io.stdout_bytes().len(), io.stderr_bytes().len()), (10, 8));
/// ```
#[derive(Clone)]
pub struct StdioCapture(Arc<Shared>);

struct Shared {
    input: Input,
    is_merged: bool,
    folder: Arc<Folder>,
    reading: Mutex<Reading>,
}

pub(super) struct Reading {
    /// `None` once the capture has ended.
    source: Option<Arc<dyn Source>>,
    /// What has been fetched since the last `take`.
    pub(super) unread: [Vec<u8>; 2],
    pub(super) taken: [usize; 2],
}

impl Reading {
    fn fetch(&mut self, stream: Stream) -> Result<(), String> {
        let (Some(source), unread) = (&self.source, &mut self.unread[stream as usize]) else {
            return Ok(());
        };
        let more = source.ask(Request::Read(stream, self.taken[stream as usize] + unread.len()))?;
        if unread.is_empty() {
            *unread = more;
        } else {
            unread.extend_from_slice(&more);
        }
        Ok(())
    }
}

impl StdioCapture {
    /// All of stdout since the last [`take`](Self::take), with `U+FFFD` for what is not UTF-8.
    #[must_use]
    #[track_caller]
    pub fn stdout(&self) -> String {
        lossy(self.stdout_bytes())
    }

    /// All of stderr since the last [`take`](Self::take), with `U+FFFD` for what is not UTF-8.
    #[must_use]
    #[track_caller]
    pub fn stderr(&self) -> String {
        lossy(self.stderr_bytes())
    }

    /// All of stdout since the last [`take`](Self::take), byte for byte.
    #[must_use]
    #[track_caller]
    pub fn stdout_bytes(&self) -> Vec<u8> {
        self.bytes(Stream::Stdout)
    }

    /// All of stderr since the last [`take`](Self::take), byte for byte.
    #[must_use]
    #[track_caller]
    pub fn stderr_bytes(&self) -> Vec<u8> {
        self.bytes(Stream::Stderr)
    }

    /// Returns both streams, and hides them from later reads. A report still shows everything.
    ///
    /// See [`Output`] for an example.
    #[track_caller]
    pub fn take(&self) -> Output {
        self.flush();
        let mut reading = self.fetch(&Stream::BOTH);
        let streams = std::mem::take(&mut reading.unread);
        reading.taken = [0, 1].map(|stream| reading.taken[stream] + streams[stream].len());
        Output::new(streams)
    }

    /// Adds input to stdin, also after a read has met its end.
    ///
    /// ```
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// io.feed("Ada\n");
    /// io.close_stdin();
    /// assert_eq!(std::io::read_to_string(std::io::stdin()).unwrap(), "Ada\n");
    /// ```
    ///
    /// # Panics
    ///
    /// After [`close_stdin`](Self::close_stdin).
    #[track_caller]
    pub fn feed(&self, input: impl AsRef<[u8]>) {
        if let Err(error) = self.0.input.feed(input.as_ref()) {
            panic!("cannot feed stdin: {error}");
        }
    }

    /// Ends the input: once what was fed has been read, reads give end of file.
    pub fn close_stdin(&self) {
        self.0.input.close();
    }

    /// Sends output to the real streams, and not to the capture, until the guard is dropped.
    ///
    /// ```
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// let disabled = io.disabled();
    /// println!("for whoever watches the run");
    /// drop(disabled);
    /// assert_eq!(io.stdout(), "");
    /// ```
    pub fn disabled(&self) -> DisabledGuard {
        self.flush();
        self.tell(Request::Bypass(true));
        DisabledGuard(self.clone())
    }

    /// A folder for this test's own files: see [`LogCapture::dir`](crate::LogCapture::dir).
    ///
    /// ```
    /// # let io = capture_runtime::StdioCapture::start().unwrap();
    /// assert!(io.dir().is_dir());
    /// ```
    ///
    /// # Panics
    ///
    /// If the folder cannot be made.
    #[must_use]
    #[track_caller]
    pub fn dir(&self) -> PathBuf {
        self.0.folder.path_or_panic()
    }

    pub(crate) fn new(
        source: Arc<dyn Source>,
        options: &StdioOptions,
        input: Input,
        folder: Arc<Folder>,
    ) -> Self {
        let reading =
            Mutex::new(Reading { source: Some(source), unread: Default::default(), taken: [0; 2] });
        Self(Arc::new(Shared { input, is_merged: options.merge, folder, reading }))
    }

    /// For requests that have no answer. It never panics, because a panic hook calls it; a
    /// source that has failed fails the test by itself.
    pub(crate) fn tell(&self, request: Request) {
        let source = lock(&self.0.reading).source.clone();
        drop(source.map(|source| source.ask(request)));
    }

    /// Keeps what was captured readable, and lets go of the streams.
    pub(super) fn detach(&self) {
        self.0.input.abandon();
        let mut reading = lock(&self.0.reading);
        // The owner of the collector reports a failure.
        for stream in Stream::BOTH {
            drop(reading.fetch(stream));
        }
        reading.source = None;
    }

    pub(super) fn is_merged(&self) -> bool {
        self.0.is_merged
    }

    pub(super) fn flush(&self) {
        if self.0.input.may_block_a_reader() { flush_unless_held() } else { flush_buffers() }
    }

    #[track_caller]
    pub(super) fn fetch(&self, streams: &[Stream]) -> MutexGuard<'_, Reading> {
        let mut reading = lock(&self.0.reading);
        if let Err(problem) = streams.iter().try_for_each(|stream| reading.fetch(*stream)) {
            drop(reading);
            panic!("{problem}");
        }
        reading
    }

    #[track_caller]
    pub(super) fn bytes(&self, stream: Stream) -> Vec<u8> {
        self.flush();
        self.fetch(&[stream]).unread[stream as usize].clone()
    }
}

fn lossy(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes)
        .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned())
}

impl fmt::Debug for StdioCapture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("StdioCapture")
            .field("stdout", &self.stdout())
            .field("stderr", &self.stderr())
            .finish()
    }
}

/// Resumes the capture that [`StdioCapture::disabled`] suspended, when it is dropped.
#[derive(Debug)]
#[must_use = "the capture resumes when the guard is dropped; bind it with `let _guard = ..`"]
pub struct DisabledGuard(StdioCapture);

impl Drop for DisabledGuard {
    fn drop(&mut self) {
        self.0.flush();
        self.0.tell(Request::Bypass(false));
    }
}
