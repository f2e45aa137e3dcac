//! `tty` is refused: a Windows pseudo-console redraws a screen and does not pass bytes through.

use std::fs::File;
use std::io;
use std::process::Command;

fn refuse<T>() -> io::Result<T> {
    Err(crate::sys::unsupported(
        "`tty` needs a Unix terminal, as does `real_tty`; remove it, or put `#[cfg(unix)]` on the test",
    ))
}

pub(crate) fn open(_is_real: bool, _echo: bool) -> io::Result<(File, File)> {
    refuse()
}

pub(crate) fn pass(_: &File, _: &mut Command) -> io::Result<String> {
    refuse()
}

pub(crate) fn receive(_: &str) -> io::Result<File> {
    refuse()
}

pub(crate) fn resize(_: &File, _columns: u16, _rows: u16) -> io::Result<()> {
    refuse()
}

pub(crate) fn before_signal_key(_: &File) {}

pub(crate) fn reads_lines(_: &File) -> bool {
    false
}

pub(crate) fn discard_input(_: &File) -> io::Result<()> {
    refuse()
}
