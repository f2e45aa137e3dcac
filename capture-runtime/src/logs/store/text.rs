//! A string that is quick to append to in an unoptimised build.
//!
//! `String`'s methods are inlined into the crate that calls them, so in a test build they run
//! unoptimised and with every debug check, and appending was over a third of a record's cost.
//! `OsString`'s `write_str` is compiled inside `std`, optimised. Only UTF-8 is ever put in.

use std::ffi::OsString;
use std::fmt::{self, Write};

#[derive(Default)]
pub(super) struct Text(OsString);

impl Text {
    #[inline(always)]
    pub(super) fn push(&mut self, text: &str) {
        let _ = self.0.write_str(text);
    }

    /// A `Display` that fails keeps what it wrote.
    #[inline(always)]
    pub(super) fn write(&mut self, text: fmt::Arguments<'_>) {
        let _ = fmt::write(&mut self.0, text);
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        self.0.as_encoded_bytes()
    }

    #[inline(always)]
    pub(super) fn as_str(&self) -> &str {
        as_str(self.bytes())
    }
}

/// For a part of a [`Text`] that starts and ends where some appended string did.
#[inline(always)]
pub(super) fn as_str(bytes: &[u8]) -> &str {
    match std::str::from_utf8(bytes) {
        Ok(text) => text,
        Err(_) => unreachable!("only whole strings are appended"),
    }
}
