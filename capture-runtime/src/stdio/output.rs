//! Both streams, as `take` returns them.

use super::Stream;
use std::fmt;

/// The output that [`StdioCapture::take`](crate::StdioCapture::take) removed, or that the `check`
/// of `should_exit` is given.
///
/// ```
/// # let io = capture_runtime::StdioCapture::start().unwrap();
/// print!("out");
/// eprint!("err");
///
/// let output = io.take();
/// assert_eq!((output.stdout(), output.stderr()), ("out", "err"));
/// assert_eq!((output.stdout_bytes(), output.stderr_bytes()), (&b"out"[..], &b"err"[..]));
/// assert_eq!(io.stdout(), "");
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Output(pub(super) [StreamText; 2]);

/// One stream of an [`Output`], as text and as bytes.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct StreamText {
    lossy: String,
    /// The raw bytes, kept only if they may differ from `lossy`.
    bytes: Option<Vec<u8>>,
}

impl StreamText {
    /// Makes the text from `bytes`, or under `strip_ansi` from `stripped`, which has no escape
    /// sequences.
    pub(super) fn new(bytes: Vec<u8>, stripped: Option<Vec<u8>>) -> Self {
        let (text, bytes) = match stripped {
            Some(text) => (text, Some(bytes)),
            None if str::from_utf8(&bytes).is_ok() => (bytes, None),
            None => (bytes.clone(), Some(bytes)),
        };
        let lossy = lossy(text);
        Self { lossy, bytes }
    }
}

impl Output {
    /// Stdout, with `U+FFFD` for what is not UTF-8.
    #[must_use]
    pub fn stdout(&self) -> &str {
        &self.0[Stream::Stdout as usize].lossy
    }

    /// Stderr, with `U+FFFD` for what is not UTF-8.
    #[must_use]
    pub fn stderr(&self) -> &str {
        &self.0[Stream::Stderr as usize].lossy
    }

    /// Stdout, byte for byte.
    #[must_use]
    pub fn stdout_bytes(&self) -> &[u8] {
        self.bytes(Stream::Stdout)
    }

    /// Stderr, byte for byte.
    #[must_use]
    pub fn stderr_bytes(&self) -> &[u8] {
        self.bytes(Stream::Stderr)
    }

    fn bytes(&self, stream: Stream) -> &[u8] {
        let text = &self.0[stream as usize];
        text.bytes.as_deref().unwrap_or(text.lossy.as_bytes())
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Output")
            .field("stdout", &self.stdout())
            .field("stderr", &self.stderr())
            .finish()
    }
}

pub(super) fn lossy(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes)
        .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned())
}
