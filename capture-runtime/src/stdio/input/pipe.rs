//! Stdin as a pipe, for `interactive` and `echo`.

use super::queue::{Queue, State};
use crate::stdio::flush::flush_unless_held;
use crate::sys::{self, StandardStream, pipe, streams};
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, MutexGuard};

pub(super) fn start(queue: Arc<Queue>, echo: bool) -> io::Result<()> {
    let (reader, writer) = new_stdin()?;
    if !echo {
        return queue.serve(|queue| pass_on(queue, writer));
    }
    let stdout = streams::duplicate(StandardStream::Output)?;
    queue.serve(move |queue| echo_lines(queue, (reader, writer), stdout))
}

fn new_stdin() -> io::Result<(File, File)> {
    let (reader, writer) = pipe::new()?;
    streams::replace(StandardStream::Input, &reader)?;
    Ok((reader, writer))
}

fn pass_on(queue: &Queue, mut writer: File) -> io::Result<()> {
    while let Some(mut state) = queue.wait_for_work().filter(|state| !state.is_at_end()) {
        let bytes = Vec::from(std::mem::take(&mut state.bytes));
        drop(state);
        writer.write_all(&bytes)?;
    }
    Ok(())
}

/// Writes each line of input to stdin, and echoes it to stdout, only when a thread is waiting to
/// read. A buffered reader would otherwise take all lines at once, and the echo would be misplaced.
fn echo_lines(
    queue: &Queue,
    (mut reader, mut writer): (File, File),
    mut stdout: File,
) -> io::Result<()> {
    let is_unfinished = |state: &MutexGuard<'_, State>| !(state.is_at_end() && state.is_closed);
    while let Some(mut state) = queue.wait_for_work().filter(is_unfinished) {
        if pipe::is_readable(&reader) || !sys::is_stdin_awaited() {
            queue.pause_before_retry(state);
        } else if state.is_at_end() {
            // A closed pipe cannot be reopened, so later input needs a new one.
            (reader, writer) = new_stdin()?;
            state.backoff = None;
        } else {
            let line = state.take_line(b"\n");
            drop(state);
            flush_unless_held();
            stdout.write_all(&line)?;
            writer.write_all(&line)?;
        }
    }
    Ok(())
}
