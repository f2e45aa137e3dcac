//! The stderr that the user watches, past libtest's capture and past ours.

use super::escape;
use crate::config::Settings;
use crate::sys::{StandardStream, lock, streams};
use std::io::Write;
use std::sync::{Arc, Mutex};

/// The way to the real stderr while descriptor 2 is captured.
#[derive(Clone)]
pub(crate) struct Redirect {
    pub(crate) write: Arc<dyn Fn(&str) + Send + Sync>,
    pub(crate) colour: bool,
}

static REDIRECT: Mutex<Option<Redirect>> = Mutex::new(None);

/// Returns the redirect that was set before.
pub(crate) fn set_redirect(redirect: Option<Redirect>) -> Option<Redirect> {
    std::mem::replace(&mut lock(&REDIRECT), redirect)
}

pub(crate) fn redirect() -> Option<Redirect> {
    lock(&REDIRECT).clone()
}

pub(crate) fn has_colour() -> bool {
    redirect().map_or(Settings::get().colour, |redirect| redirect.colour)
}

pub(crate) fn write(text: &str) {
    match redirect() {
        Some(redirect) => (redirect.write)(text),
        // There is nowhere left to report a closed stderr.
        None => drop(std::io::stderr().write_all(text.as_bytes())),
    }
}

/// For a process that is ending: a thread that will never go on may hold the lock on stderr.
pub(crate) fn bypass_lock() {
    if let (None, Ok(stderr)) = (redirect(), streams::duplicate(StandardStream::Error)) {
        let write = Arc::new(move |text: &str| drop((&stderr).write_all(text.as_bytes())));
        set_redirect(Some(Redirect {
            write,
            colour: has_colour(),
        }));
    }
}

pub(crate) fn warn(message: &str) {
    write(&format!("warning: {}\n", escape::paragraph(message)));
}

/// Like `eprint!`, which runners file under the current test, but never into a capture of ours.
pub(crate) fn write_for_current_test(text: &str) {
    match redirect() {
        Some(redirect) => (redirect.write)(text),
        None => eprint!("{text}"),
    }
}
