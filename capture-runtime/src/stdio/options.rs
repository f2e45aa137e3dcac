//! The options of `#[capture_stdio]`. Its expansion sets these fields by name.

#![allow(missing_docs, reason = "the attribute documents them")]

use crate::config::{DisplayMode, Settings};
use std::time::Duration;

#[derive(Clone, Copy, Default)]
pub struct ExpectedExit {
    pub code: i32,
    pub stdout: Option<&'static str>,
    pub stderr: Option<&'static str>,
}

#[derive(Clone, Copy, Default)]
pub struct StdioOptions {
    /// Not evaluated until the process that runs the body needs it.
    pub stdin: Option<fn() -> Vec<u8>>,
    pub echo: bool,
    pub interactive: bool,
    pub merge: bool,
    pub tty: bool,
    pub strip_ansi: bool,
    pub assert_no_output: bool,
    /// Whether the test has `#[capture_logs]` too.
    pub captures_logs: bool,
    pub should_exit: Option<ExpectedExit>,
    pub timeout: Option<Duration>,
    pub display: DisplayMode,
}

pub fn input(bytes: &(impl AsRef<[u8]> + ?Sized)) -> Vec<u8> {
    bytes.as_ref().to_vec()
}

impl StdioOptions {
    pub(crate) fn display_mode(&self) -> DisplayMode {
        Settings::get().display.unwrap_or(self.display)
    }
}
