//! The standard streams, below Rust's and C's buffers. Rust uses the standard handles, and C
//! uses descriptors that the C runtime keeps, so both are redirected.

use super::check;
use crate::sys::StandardStream;
use std::ffi::{c_int, c_uint, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use windows_sys::Win32::Foundation::{HANDLE_FLAG_INHERIT, SetHandleInformation};
use windows_sys::Win32::System::Console::{
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, STD_ERROR_HANDLE, STD_INPUT_HANDLE,
    STD_OUTPUT_HANDLE, SetConsoleMode, SetStdHandle, WriteConsoleW,
};

const O_TEXT: c_int = 0x4000;
const O_BINARY: c_int = 0x8000;

unsafe extern "C" {
    fn _open_osfhandle(handle: isize, flags: c_int) -> c_int;
    fn _get_osfhandle(descriptor: c_int) -> isize;
    fn _dup2(from: c_int, to: c_int) -> c_int;
    fn _close(descriptor: c_int) -> c_int;
    fn _setmode(descriptor: c_int, mode: c_int) -> c_int;
    fn __acrt_iob_func(index: c_uint) -> *mut c_void;
    fn setvbuf(stream: *mut c_void, buffer: *mut c_void, mode: c_int, size: usize) -> c_int;
    fn fflush(stream: *mut c_void) -> c_int;
}

/// Duplicates the current handle of `stream`. Child processes do not inherit the duplicate.
pub(crate) fn duplicate(stream: StandardStream) -> io::Result<File> {
    let handle = match stream {
        StandardStream::Input => io::stdin().as_handle().try_clone_to_owned(),
        StandardStream::Output => io::stdout().as_handle().try_clone_to_owned(),
        StandardStream::Error => io::stderr().as_handle().try_clone_to_owned(),
    };
    Ok(handle?.into())
}

/// Writes to a duplicate of a stream. A console gets UTF-16, because it would misread UTF-8 as its
/// own code page.
pub(crate) fn write_all(mut stream: &File, bytes: &[u8]) -> io::Result<()> {
    /// The most characters to write in one call. Before Windows 8, a console refuses long writes.
    const MAX_CHARACTERS: usize = 4 << 10;
    let (console, mut mode) = (stream.as_raw_handle(), 0);
    // SAFETY: `mode` is a live variable, and a handle that is no console only fails the call.
    let is_console = unsafe { GetConsoleMode(console, &mut mode) } != 0;
    let (true, Ok(text)) = (is_console, std::str::from_utf8(bytes)) else {
        return stream.write_all(bytes);
    };
    for characters in Vec::from_iter(text.chars()).chunks(MAX_CHARACTERS) {
        let units = Vec::from_iter(String::from_iter(characters).encode_utf16());
        let (start, length, mut written) = (units.as_ptr(), units.len() as u32, 0);
        // SAFETY: the pointer and the length describe `units`, and `written` is a live variable.
        check(unsafe { WriteConsoleW(console, start, length, &mut written, std::ptr::null()) })?;
    }
    Ok(())
}

pub(crate) fn replace(stream: StandardStream, file: &File) -> io::Result<()> {
    let descriptor = stream as c_int;
    let slot = [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE][stream as usize];
    let handle = file.try_clone()?.into_raw_handle();
    // SAFETY: `temporary` takes over a handle that is ours, and is closed once. The C runtime owns
    // the copy in `descriptor` until the next replacement, which also resets the standard handle.
    unsafe {
        let temporary = _open_osfhandle(handle as isize, O_BINARY);
        if temporary < 0 {
            return Err(io::Error::other("the C runtime has no descriptor left"));
        }
        let replaced = _dup2(temporary, descriptor);
        _close(temporary);
        if replaced < 0 {
            let problem = "the C runtime refused to replace a standard descriptor";
            return Err(io::Error::other(problem));
        }
        let handle = _get_osfhandle(descriptor) as *mut c_void;
        // A failure is ignored, because the consoles of Windows 7 are not real handles.
        SetHandleInformation(handle, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
        check(SetStdHandle(slot, handle))
    }
}

/// Turns C's translation of `\n` to `\r\n` on or off. It is off during a capture, so that the
/// output is the same as on Unix.
pub(crate) fn translate_c_newlines(translate: bool) {
    for descriptor in 0..3 {
        // SAFETY: the three descriptors are open, because a capture has just set them.
        unsafe { _setmode(descriptor, if translate { O_TEXT } else { O_BINARY }) };
    }
}

/// Turns C's buffering off, because the Windows C runtime cannot buffer by lines.
pub(crate) fn line_buffer_c() {
    const UNBUFFERED: c_int = 4;
    for stream in [1, 2] {
        // SAFETY: 1 and 2 are the C runtime's stdout and stderr, and this mode takes no buffer.
        unsafe { setvbuf(__acrt_iob_func(stream), std::ptr::null_mut(), UNBUFFERED, 0) };
    }
}

pub(crate) fn flush_c() {
    // SAFETY: 1 and 2 are the C runtime's stdout and stderr, and `fflush` locks them.
    unsafe {
        fflush(__acrt_iob_func(1));
        fflush(__acrt_iob_func(2));
    }
}

/// Asks the console on stderr to interpret colour codes, and returns whether it will.
pub(crate) fn enable_colour() -> bool {
    let (console, mut mode) = (io::stderr().as_raw_handle(), 0);
    // SAFETY: `mode` is a live variable, and a handle that is no console only fails the calls.
    unsafe {
        GetConsoleMode(console, &mut mode) == 0
            || SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0
    }
}
