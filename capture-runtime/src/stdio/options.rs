//! The options of `#[capture_stdio]`. Its expansion sets these fields by name.

#![allow(missing_docs, reason = "the attribute documents them")]

use super::Output;
use crate::config::{DisplayMode, Settings};
use std::time::Duration;

#[derive(Clone, Copy, Default)]
pub struct ExpectedExit {
    pub code: i32,
    pub stdout: Option<&'static str>,
    pub stderr: Option<&'static str>,
    pub check: Option<fn(&Output)>,
}

#[derive(Clone, Copy, Default)]
pub struct StdioOptions {
    /// Evaluates the `stdin` option. Only the process that runs the body calls it.
    pub stdin: Option<fn() -> Vec<u8>>,
    pub echo: bool,
    pub interactive: bool,
    pub merge: bool,
    pub tty: bool,
    /// The macro sets `tty`, `merge` and `interactive` with this.
    pub real_tty: bool,
    pub strip_ansi: bool,
    pub assert_no_output: bool,
    /// Whether the test has `#[capture_logs]` too, with no `subscriber` that could print records.
    pub capture_takes_all_logs: bool,
    /// Whether the test's own thread runs all of its async tasks.
    pub runs_tasks: bool,
    pub env: &'static [(&'static str, &'static str)],
    pub env_remove: &'static [&'static str],
    pub should_exit: Option<ExpectedExit>,
    pub timeout: Option<Duration>,
    pub display: DisplayMode,
}

pub fn input(bytes: &(impl AsRef<[u8]> + ?Sized)) -> Vec<u8> {
    bytes.as_ref().to_vec()
}

/// Calls the `check` of `should_exit`. This signature lets a closure infer its parameter's type,
/// and rejects one that returns a `bool`, which would never fail the test.
pub fn check(output: &Output, check: impl FnOnce(&Output)) {
    check(output);
}

impl StdioOptions {
    /// Returns the variables of `env` with their values, then those of `env_remove` with `None`.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (&'static str, Option<&'static str>)> {
        let set = self.env.iter().map(|(name, value)| (*name, Some(*value)));
        set.chain(self.env_remove.iter().map(|name| (*name, None)))
    }

    pub(crate) fn line_end(&self) -> &'static str {
        if self.real_tty { "\r\n" } else { "\n" }
    }

    /// Whether a failed test's report shows the streams, so that a failed check need not.
    pub(super) fn has_sections(&self) -> bool {
        self.display_mode().shows_sections(true)
    }

    pub(crate) fn display_mode(&self) -> DisplayMode {
        Settings::get().display.unwrap_or(self.display)
    }
}
