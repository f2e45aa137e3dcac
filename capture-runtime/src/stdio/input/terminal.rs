//! Stdin as a terminal. The input is typed, so control keys act as they do for a user.

use super::SIGNAL_KEYS;
use super::queue::Queue;
use crate::stdio::flush::flush_unless_held;
use crate::sys::{self, StandardStream, pipe, streams, terminal};
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Ctrl-D, which sends an unfinished line to the reader, and means end of file at a line's start.
const CTRL_D: &[u8] = b"\x04";
/// The longest unfinished line that we type. A terminal drops what overflows its line buffer, which
/// holds 1,024 bytes on macOS. There, a read that such a part fills exactly is followed by an end of
/// file, so this is no multiple of a usual buffer's size.
const MAX_UNSENT_BYTES: usize = 502;
/// How long a program in which we see no reader must be idle before we type. It is pexpect's delay.
const TYPING_DELAY: Duration = Duration::from_millis(50);
/// How long a line waits for a program that stays busy.
const MAX_TYPING_DELAY: Duration = Duration::from_millis(800);
/// How many lines that were fed together wait for the program one by one, which is slow.
const MAX_PACED_LINES: usize = 1_000;

pub(super) fn start(queue: Arc<Queue>, keyboard: File, echo: bool) -> io::Result<()> {
    let stdin = Arc::new(streams::duplicate(StandardStream::Output)?);
    streams::replace(StandardStream::Input, &stdin)?;
    let mut keyboard = Keyboard {
        keyboard,
        stdin,
        unsent: 0,
    };
    queue.serve(move |queue| keyboard.type_all(queue, echo))
}

struct Keyboard {
    keyboard: File,
    stdin: Arc<File>,
    /// How many bytes have been typed that the terminal still holds back, because their line is
    /// unfinished.
    unsent: usize,
}

impl Keyboard {
    fn type_all(&mut self, queue: &Queue, echo: bool) -> io::Result<()> {
        let mut paced_lines = 0;
        while let Some(mut state) = queue.wait_for_work() {
            // With `echo`, input waits for a reader however long that takes, so that its echo
            // follows the prompt.
            let may_type = match echo {
                true => self.is_awaited(),
                false => !state.is_at_end() || !pipe::is_readable(&self.stdin),
            };
            if !may_type {
                queue.pause_before_retry(state);
            } else if state.is_at_end() {
                state.typed_ahead = (self.unsent == 0).then(|| Arc::clone(&self.stdin));
                state.backoff = None;
                self.send()?;
                queue.pause_before_retry(state);
            } else {
                let line = state.take_line(b"\n\r");
                drop(state);
                if echo {
                    flush_unless_held();
                } else if paced_lines < MAX_PACED_LINES && !self.wait_for_reader(line[0]) {
                    // The lines that are queued behind this one have shared its delay, so the count
                    // jumps to its limit, and none of them waits.
                    paced_lines = MAX_PACED_LINES;
                }
                let is_last = queue.state().bytes.is_empty();
                paced_lines = if is_last { 0 } else { paced_lines + 1 };
                self.type_line(&line)?;
            }
        }
        Ok(())
    }

    /// Whether the program has read all that was typed, and is blocked reading more.
    fn is_awaited(&self) -> bool {
        !pipe::is_readable(&self.stdin) && sys::is_stdin_awaited()
    }

    /// Waits until the program is ready for `key`, since a password prompt discards what is typed
    /// too early. Returns false if the delay has passed with no reader seen.
    fn wait_for_reader(&self, key: u8) -> bool {
        let (began, mut idle) = (Instant::now(), Duration::ZERO);
        while !self.is_awaited() {
            if idle >= TYPING_DELAY || began.elapsed() >= MAX_TYPING_DELAY {
                return false;
            }
            // A subprocess that sleeps may yet set the terminal up, unless it reads keys already.
            let counts_sleep = terminal::reads_lines(&self.stdin);
            let pause = (began.elapsed() / 2).min(TYPING_DELAY / 10);
            // Ctrl-C and the quit key are meant to interrupt a busy program, so all time counts.
            if SIGNAL_KEYS.contains(&key) || !sys::is_program_busy(counts_sleep) {
                idle += pause;
            }
            std::thread::sleep(pause);
        }
        true
    }

    fn type_line(&mut self, line: &[u8]) -> io::Result<()> {
        // Each signal key begins a part, so that the input before it can be discarded.
        let runs = line.chunk_by(|_, next| !SIGNAL_KEYS.contains(next));
        for part in runs.flat_map(|run| run.chunks(MAX_UNSENT_BYTES / 2)) {
            if self.unsent + part.len() > MAX_UNSENT_BYTES && terminal::reads_lines(&self.stdin) {
                self.send()?;
            }
            if SIGNAL_KEYS.contains(&part[0]) {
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
