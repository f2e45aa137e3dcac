//! Writes to the real stderr, bypassing both libtest's capture and ours.

use super::escape;
use crate::config::harness::Harness;
use crate::sys::{StandardStream, lock, streams};
use std::fs::File;
use std::io::Write;
use std::sync::{Arc, Mutex, OnceLock};

type Sender = Box<dyn Fn(&str) + Send + Sync>;

/// In an isolated test, the function that sends text to the parent, which has the real stderr.
static TO_PARENT: OnceLock<Sender> = OnceLock::new();
static STDERR_DUPLICATE: Mutex<Option<Arc<File>>> = Mutex::new(None);

pub(crate) fn send_to_parent(send: Sender) {
    let _ = TO_PARENT.set(send);
}

pub(crate) fn is_of_parent() -> bool {
    TO_PARENT.get().is_some()
}

/// Writes to a duplicate of the stderr descriptor from now on. This is needed before a capture
/// replaces stderr, and at exit, when a thread that will never resume may hold Rust's lock on it.
pub(crate) fn bypass_lock() {
    let mut duplicate = lock(&STDERR_DUPLICATE);
    if duplicate.is_none() {
        *duplicate = streams::duplicate(StandardStream::Error).ok().map(Arc::new);
    }
}

pub(crate) fn end_bypass() {
    *lock(&STDERR_DUPLICATE) = None;
}

/// Writes `text`, except in a second run, where the first run has shown it already.
pub(crate) fn write(text: &str) {
    if !Harness::get().is_second_run {
        write_always(text);
    }
}

fn write_always(text: &str) {
    if let Some(send) = TO_PARENT.get() {
        return send(text);
    }
    let duplicate = lock(&STDERR_DUPLICATE).clone();
    // There is nowhere left to report a closed stderr.
    let _ = match duplicate {
        Some(duplicate) => streams::write_all(&duplicate, text.as_bytes()),
        None => std::io::stderr().write_all(text.as_bytes()),
    };
}

pub(crate) fn warn(message: &str) {
    write_always(&format!("warning: {}\n", escape::paragraph(message)));
}

/// Like `eprint!`, which runners show under the current test, but never writes into our capture.
pub(crate) fn write_for_current_test(text: &str) {
    if is_of_parent() || lock(&STDERR_DUPLICATE).is_some() {
        write(text);
    } else {
        eprint!("{text}");
    }
}
