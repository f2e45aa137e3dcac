//! Stdin as a terminal, for `tty`. The input is typed, so control keys act as they do for a user.

use super::SIGNAL_KEYS;
use super::queue::Queue;
use crate::stdio::flush::flush_unless_held;
use crate::sys::{StandardStream, StdinWatch, pipe, streams, terminal};
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

/// Ctrl-D, which sends an unfinished line to the reader, and means end of file at a line's start.
const CTRL_D: &[u8] = b"\x04";
/// The longest unfinished line that we type. A terminal drops what overflows its line buffer, which
/// holds 1,024 bytes on macOS.
const MAX_UNSENT_BYTES: usize = 512;

pub(super) fn start(queue: Arc<Queue>, keyboard: File, echo: Option<StdinWatch>) -> io::Result<()> {
    let stdin = Arc::new(streams::duplicate(StandardStream::Output)?);
    streams::replace(StandardStream::Input, &stdin)?;
    let mut keyboard = Keyboard {
        keyboard,
        stdin,
        unsent: 0,
    };
    queue.serve(move |queue| keyboard.type_all(queue, echo.as_ref()))
}

struct Keyboard {
    keyboard: File,
    stdin: Arc<File>,
    /// How many bytes have been typed that the terminal still holds back, because their line is
    /// unfinished.
    unsent: usize,
}

impl Keyboard {
    fn type_all(&mut self, queue: &Queue, echo: Option<&StdinWatch>) -> io::Result<()> {
        while let Some(mut state) = queue.wait_for_work() {
            let is_drained = || !pipe::is_readable(&self.stdin);
            // The terminal echoes input as soon as it is typed. With `echo`, we therefore type only
            // when a thread waits to read stdin, so that the echo follows the prompt.
            let may_type = match echo {
                Some(watch) => is_drained() && watch.is_awaited(),
                None => !state.is_at_end() || is_drained(),
            };
            if !may_type {
                queue.pause_before_retry(state);
            } else if state.is_at_end() {
                state.typed_ahead = (self.unsent == 0).then(|| Arc::clone(&self.stdin));
                state.backoff = None;
                self.send()?;
                queue.pause_before_retry(state);
            } else {
                let line = state.take_line();
                drop(state);
                if echo.is_some() {
                    flush_unless_held();
                }
                self.type_line(&line)?;
            }
        }
        Ok(())
    }

    fn type_line(&mut self, line: &[u8]) -> io::Result<()> {
        for part in line.chunks(MAX_UNSENT_BYTES / 2) {
            if self.unsent + part.len() > MAX_UNSENT_BYTES && terminal::reads_lines(&self.stdin) {
                self.send()?;
            }
            if SIGNAL_KEYS.iter().any(|key| part.contains(key)) {
                terminal::before_signal_key(&self.stdin);
            }
            self.keyboard.write_all(part)?;
            let line_end = memchr::memrchr3(b'\n', b'\r', CTRL_D[0], part);
            self.unsent = line_end.map_or(self.unsent + part.len(), |end| part.len() - end - 1);
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        self.unsent = 0;
        self.keyboard.write_all(CTRL_D)
    }
}
