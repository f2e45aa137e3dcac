//! The stderr that the user watches, past libtest's capture and past ours.

use super::escape;
use crate::config::Settings;
use crate::sys::lock;
use std::io::Write;
use std::sync::{Arc, Mutex};

/// The way to the real stderr while descriptor 2 is captured.
#[derive(Clone)]
pub(crate) struct Redirect {
    pub(crate) write: Arc<dyn Fn(&str) + Send + Sync>,
    pub(crate) colour: bool,
}

static DETOUR: Mutex<Option<Redirect>> = Mutex::new(None);

/// Returns the redirect that was set before.
pub(crate) fn set_redirect(redirect: Option<Redirect>) -> Option<Redirect> {
    std::mem::replace(&mut lock(&DETOUR), redirect)
}

pub(crate) fn redirect() -> Option<Redirect> {
    lock(&DETOUR).clone()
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
