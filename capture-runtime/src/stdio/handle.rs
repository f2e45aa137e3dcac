//! The handle that a test holds.

use super::collected::judge_silence;
use super::collector::PART;
use super::flush::{flush_buffers, flush_unless_held};
use super::output::lossy;
use super::unread::Unread;
use super::{Input, Output, Request, Source, StdioOptions, Stream};
use crate::report::{CaseEvent, Failure, Folder};
use crate::sys::background::Timer;
use crate::sys::{ThreadWatch, is_stdin_awaited, lock, streams};
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

/// How long after a panic we wait, if the test does not read its output, before we check whether it
/// is stuck behind a thread that reads stdin.
const STUCK_AFTER_PANIC: Duration = Duration::from_secs(3);

/// What one test writes to stdout and stderr, and the way to its stdin.
///
/// It sees `print!`, direct writes, every thread, C's `printf` and subprocesses that inherit the
/// streams. Each read and check flushes Rust's and C's buffers first.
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
///
/// # A locked stdout
///
/// A read or check of stdout waits while another thread holds `stdout().lock()`, unless a wait has
/// already found the lock held. So call [`expect_stdout`](Self::expect_stdout) first. A wait, and
/// any read while `interactive` input is open, does not wait for the lock, because that thread may
/// be waiting for your input. It then sees only what that thread has flushed.
#[doc(alias("capsys", "capfd"))]
#[derive(Clone)]
pub struct StdioCapture(pub(super) Arc<Shared>);

// A panic cannot leave a capture half-changed, since no user code runs while it is being changed.
impl UnwindSafe for StdioCapture {}
impl RefUnwindSafe for StdioCapture {}

/// The state that the clones of a [`StdioCapture`] share.
pub(super) struct Shared {
    pub(super) input: Input,
    pub(super) options: StdioOptions,
    pub(super) folder: Arc<Folder>,
    /// The thread that started the capture.
    pub(super) thread: ThreadId,
    reading: Mutex<Reading>,
}

/// What a handle has read of the streams, and its connection to the collector.
pub(super) struct Reading {
    /// The connection to the collector, or `None` once the capture has ended.
    source: Option<Arc<dyn Source>>,
    pub(super) unread: [Unread; 2],
    /// Where in each stream the current case began.
    case_start: [usize; 2],
    /// A timer that closes stdin if a panic leaves the test stuck. Reading the captured output
    /// cancels the timer.
    stdin_timer: Option<Timer>,
}

impl Reading {
    /// Asks the collector, or returns `None` if the capture has ended or failed.
    fn ask(&self, request: Request) -> Option<Vec<u8>> {
        self.source.as_ref()?.ask(request).ok()
    }

    /// Fetches what is new on a stream, by `Read` or `ReadPart`, and returns how many bytes that is.
    fn fetch(
        &mut self,
        stream: Stream,
        read: fn(Stream, usize) -> Request,
    ) -> Result<usize, String> {
        self.stdin_timer = None;
        let unread = &mut self.unread[stream as usize];
        let end = unread.end();
        if let Some(source) = &self.source {
            unread.append(source.ask(read(stream, end))?);
        }
        Ok(unread.end() - end)
    }
}

/// # Input and the terminal
impl StdioCapture {
    /// Adds input to stdin, also after a read has met its end.
    ///
    /// Under `real_tty` and `tty` the input is typed, a line at a time, once the program is ready for
    /// it. Ctrl-C (`"\x03"`) and the quit key (`"\x1c"`) then signal the test's subprocesses, and
    /// the test goes on. With none running, they reach the test's own code.
    ///
    /// On Linux, a program is ready when it is blocked reading the terminal. Where no reader can be
    /// seen, as with epoll or on macOS, the input is typed after 50 ms. On Linux that does not count
    /// time in which the program runs, or a subprocess sleeps with the terminal in line mode, up to
    /// 0.8 s in all, unless the input starts with a signal key. Lines that were fed together share
    /// that delay, and only the first 1,000 of them wait at all.
    ///
    /// A terminal holds no long line, so one of over 500 bytes is sent on in parts. On macOS, a read
    /// that ends exactly with such a part can be followed by an end of file.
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
    #[doc(alias("write_stdin", "send_line"))]
    #[track_caller]
    pub fn feed(&self, input: impl AsRef<[u8]>) {
        lock(&self.0.reading).stdin_timer = None;
        if let Err(error) = self.0.input.feed(input.as_ref()) {
            panic!("cannot feed stdin: {error}");
        }
    }

    /// Ends the input: once what was fed has been read, reads give end of file.
    ///
    /// `interactive` input also closes by itself, so that a reader cannot hold a failure up. It does
    /// when an async body ends, so await a task that must read on. On Linux it also does if, three
    /// seconds after a panic, the test is waiting for another thread while stdin is being read.
    pub fn close_stdin(&self) {
        self.0.input.close();
    }

    /// Sets the size of all three streams on a terminal. If it changes, the program gets `SIGWINCH`.
    ///
    /// ```no_run
    /// # fn narrow(io: &capture_runtime::StdioCapture) {
    /// io.resize(40, 24);
    /// std::process::Command::new("ls").status().unwrap();
    /// assert!(io.stdout().lines().all(|line| line.len() <= 40));
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// Without `real_tty` or `tty`.
    #[doc(alias("SIGWINCH", "setwinsize"))]
    #[track_caller]
    pub fn resize(&self, columns: u16, rows: u16) {
        assert!(
            self.0.options.tty,
            "cannot resize the streams, because they are not terminals\n\
             help: add `tty` to `#[capture_stdio]`"
        );
        self.tell(Request::Resize(columns, rows));
    }
}

/// # Reading the output
impl StdioCapture {
    /// All of stdout since the last [`take`](Self::take), with `U+FFFD` for what is not UTF-8.
    #[must_use]
    #[track_caller]
    pub fn stdout(&self) -> String {
        lossy(self.text(Stream::Stdout))
    }

    /// All of stderr since the last [`take`](Self::take), with `U+FFFD` for what is not UTF-8.
    #[must_use]
    #[track_caller]
    pub fn stderr(&self) -> String {
        lossy(self.text(Stream::Stderr))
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
    #[doc(alias = "readouterr")]
    #[track_caller]
    pub fn take(&self) -> Output {
        self.flush();
        let mut reading = self.fetch(&Stream::BOTH);
        Output(reading.unread.each_mut().map(Unread::take))
    }
}

/// # The real streams and the test's folder
impl StdioCapture {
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
}

impl StdioCapture {
    pub(crate) fn new(
        source: Arc<dyn Source>,
        options: &StdioOptions,
        input: Input,
        folder: Arc<Folder>,
    ) -> Self {
        let reading = Mutex::new(Reading {
            source: Some(source),
            unread: Stream::BOTH.map(|_| Unread::new(options.strip_ansi)),
            case_start: [0; 2],
            stdin_timer: None,
        });
        Self(Arc::new(Shared {
            input,
            options: *options,
            folder,
            thread: std::thread::current().id(),
            reading,
        }))
    }

    /// Closes stdin soon if a panic has left the test's thread stuck. Unwinding may wait for a
    /// thread that reads stdin, as a scope or an async runtime does.
    pub(crate) fn close_stdin_if_stuck(&self) {
        if self.0.input.may_block_a_reader() {
            let (capture, thread) = (self.clone(), ThreadWatch::current());
            let close = move || {
                if thread.waits_for_another() && is_stdin_awaited() {
                    capture.close_stdin();
                }
            };
            lock(&self.0.reading).stdin_timer =
                Some(Timer::start(STUCK_AFTER_PANIC, Box::new(close)));
        }
    }

    pub(crate) fn begin_case(&self) {
        self.take();
        let reading = &mut *lock(&self.0.reading);
        reading.case_start = reading.unread.each_ref().map(Unread::end);
    }

    pub(crate) fn judge_case(&self) -> Option<Failure> {
        if !self.0.options.assert_no_output {
            return None;
        }
        self.flush();
        let reading = lock(&self.0.reading);
        let [stdout, stderr] = Stream::BOTH.map(|stream| {
            let request = Request::Read(stream, reading.case_start[stream as usize]);
            reading.ask(request).unwrap_or_default()
        });
        judge_silence([&stdout, &stderr], false)
    }

    pub(crate) fn mark_case(&self, event: CaseEvent) {
        self.flush();
        self.tell(Request::Case(event));
    }

    /// Sends a request that needs no answer. It ignores errors, because a panic hook calls it, and
    /// a collector that has failed fails the test anyway.
    pub(crate) fn tell(&self, request: Request) {
        let source = lock(&self.0.reading).source.clone();
        if let Some(source) = source {
            let _ = source.ask(request);
        }
    }

    /// Disconnects from the streams. What was captured stays readable.
    pub(super) fn detach(&self) {
        self.0.input.abandon();
        let mut reading = lock(&self.0.reading);
        // Errors are ignored here, because the code that ends the capture reports a failed
        // collector.
        for stream in Stream::BOTH {
            let _ = reading.fetch(stream, Request::Read);
        }
        reading.source = None;
    }

    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Like [`Self::text`], but omits the latest panic's message, and does not wait for the lock on
    /// stdout.
    pub(super) fn text_without_panic(&self, stream: Stream) -> Vec<u8> {
        flush_unless_held();
        let reading = lock(&self.0.reading);
        let unread = &reading.unread[stream as usize];
        let bytes = reading.ask(Request::ReadWithoutPanic(stream, unread.bytes_taken));
        bytes.map_or_else(|| unread.text().to_vec(), |bytes| self.as_text(bytes))
    }

    /// Returns the text that `take` has removed during this body or case.
    pub(super) fn taken_text(&self, stream: Stream) -> Vec<u8> {
        let reading = lock(&self.0.reading);
        let start = reading.case_start[stream as usize];
        let length = (reading.unread[stream as usize].bytes_taken).saturating_sub(start);
        let bytes = (length > 0).then(|| reading.ask(Request::Read(stream, start)));
        let mut bytes = bytes.flatten().unwrap_or_default();
        bytes.truncate(length);
        self.as_text(bytes)
    }

    fn as_text(&self, bytes: Vec<u8>) -> Vec<u8> {
        super::ansi::as_text(bytes.into(), self.0.options.strip_ansi).into_owned()
    }

    pub(super) fn flush(&self) {
        if self.0.input.may_block_a_reader() {
            flush_unless_held()
        } else {
            flush_buffers()
        }
    }

    /// Flushes for a read of one stream. Rust does not buffer stderr, so that needs no lock on stdout.
    pub(super) fn flush_stream(&self, stream: Stream) {
        match stream {
            Stream::Stdout => self.flush(),
            Stream::Stderr => streams::flush_c(),
        }
    }

    #[track_caller]
    pub(super) fn fetch(&self, streams: &[Stream]) -> MutexGuard<'_, Reading> {
        let mut reading = lock(&self.0.reading);
        for stream in streams {
            if let Err(problem) = reading.fetch(*stream, Request::Read) {
                drop(reading);
                panic!("{problem}");
            }
        }
        reading
    }

    /// Like [`Self::fetch`], but stops after `limit`, or once a long stream has doubled, so that a
    /// flood cannot keep the caller here. Returns whether it has caught up.
    pub(super) fn catch_up(&self, stream: Stream, limit: Duration) -> bool {
        let began = Instant::now();
        let mut room = lock(&self.0.reading).unread[stream as usize]
            .bytes
            .len()
            .max(16 << 20);
        loop {
            let fetched = lock(&self.0.reading).fetch(stream, Request::ReadPart);
            match fetched.unwrap_or_else(|problem| panic!("{problem}")) {
                ..PART => return true,
                length if length >= room || began.elapsed() > limit => return false,
                length => room -= length,
            }
        }
    }

    #[track_caller]
    fn bytes(&self, stream: Stream) -> Vec<u8> {
        self.flush_stream(stream);
        self.fetch(&[stream]).unread[stream as usize].bytes.clone()
    }

    #[track_caller]
    pub(super) fn text(&self, stream: Stream) -> Vec<u8> {
        self.flush_stream(stream);
        let reading = self.fetch(&[stream]);
        reading.unread[stream as usize].text().to_vec()
    }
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
