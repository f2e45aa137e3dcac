//! The options of `#[capture_stdio]`. Only its expansion calls these methods.

#![allow(missing_docs, reason = "the attribute documents them")]

use crate::config::{DisplayMode, Settings};
use std::time::Duration;

#[derive(Clone, Copy, Default)]
pub(crate) struct ExpectedExit {
    pub(crate) code: i32,
    pub(crate) stdout: Option<&'static str>,
    pub(crate) stderr: Option<&'static str>,
}

#[derive(Clone, Copy, Default)]
#[must_use]
pub struct StdioOptions {
    /// Not evaluated until the process that runs the body needs it.
    pub(crate) stdin: Option<fn() -> Vec<u8>>,
    pub(crate) echo: bool,
    pub(crate) interactive: bool,
    pub(crate) merge: bool,
    pub(crate) tty: bool,
    pub(crate) strip_ansi: bool,
    pub(crate) assert_no_output: bool,
    /// Whether the test has `#[capture_logs]` too.
    pub(crate) captures_logs: bool,
    pub(crate) exit: Option<ExpectedExit>,
    pub(crate) timeout: Option<Duration>,
    display: DisplayMode,
}

pub fn input(bytes: &(impl AsRef<[u8]> + ?Sized)) -> Vec<u8> {
    bytes.as_ref().to_vec()
}

impl StdioOptions {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn stdin(self, stdin: fn() -> Vec<u8>) -> Self {
        Self {
            stdin: Some(stdin),
            ..self
        }
    }

    pub fn echo(self) -> Self {
        Self { echo: true, ..self }
    }

    pub fn interactive(self) -> Self {
        Self {
            interactive: true,
            ..self
        }
    }

    pub fn merge(self) -> Self {
        Self {
            merge: true,
            ..self
        }
    }

    pub fn tty(self) -> Self {
        Self { tty: true, ..self }
    }

    pub fn strip_ansi(self) -> Self {
        Self {
            strip_ansi: true,
            ..self
        }
    }

    pub fn assert_no_output(self) -> Self {
        Self {
            assert_no_output: true,
            ..self
        }
    }

    pub fn exit_code(mut self, code: i32) -> Self {
        self.exit.get_or_insert_default().code = code;
        self
    }

    pub fn exit_stdout(mut self, text: &'static str) -> Self {
        self.exit.get_or_insert_default().stdout = Some(text);
        self
    }

    pub fn exit_stderr(mut self, text: &'static str) -> Self {
        self.exit.get_or_insert_default().stderr = Some(text);
        self
    }

    pub fn timeout(self, seconds: u64, nanoseconds: u32) -> Self {
        Self {
            timeout: Some(Duration::new(seconds, nanoseconds)),
            ..self
        }
    }

    pub fn display(self, display: DisplayMode) -> Self {
        Self { display, ..self }
    }

    pub(crate) fn display_mode(&self) -> DisplayMode {
        Settings::get().display.unwrap_or(self.display)
    }
}
