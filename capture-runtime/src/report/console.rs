//! The stderr that the user watches, past libtest's capture and past ours.

use super::escape;
use crate::config::Settings;
use crate::unpoisoned::lock;
use std::io::Write;
use std::sync::{Arc, Mutex};

/// The way to the real stderr while descriptor 2 is captured.
#[derive(Clone)]
pub(crate) struct Detour {
    pub(crate) write: Arc<dyn Fn(&str) + Send + Sync>,
    pub(crate) colour: bool,
}

static DETOUR: Mutex<Option<Detour>> = Mutex::new(None);

/// Returns the detour that was set before.
pub(crate) fn set_detour(detour: Option<Detour>) -> Option<Detour> {
    std::mem::replace(&mut lock(&DETOUR), detour)
}

pub(crate) fn detour() -> Option<Detour> {
    lock(&DETOUR).clone()
}

pub(crate) fn has_colour() -> bool {
    detour().map_or(Settings::get().colour, |detour| detour.colour)
}

pub(crate) fn write(text: &str) {
    match detour() {
        Some(detour) => (detour.write)(text),
        // There is nowhere left to report a closed stderr.
        None => drop(std::io::stderr().write_all(text.as_bytes())),
    }
}

pub(crate) fn warn(message: &str) {
    write(&format!("warning: {}\n", escape::paragraph(message)));
}

/// Like `eprint!`, which runners file under the current test, but never into a capture of ours.
pub(crate) fn write_for_current_test(text: &str) {
    match detour() {
        Some(detour) => (detour.write)(text),
        None => eprint!("{text}"),
    }
}
