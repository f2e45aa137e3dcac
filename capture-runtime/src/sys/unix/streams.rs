//! The standard streams, below Rust's and C's buffers.

use crate::sys::Standard;
use rustix::stdio;
use std::ffi::{c_int, c_void};
use std::fs::File;
use std::io;

unsafe extern "C" {
    #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
    static mut stdout: *mut c_void;
    #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stderrp")]
    static mut stderr: *mut c_void;
    fn fflush(stream: *mut c_void) -> c_int;
}

/// A handle on what `stream` is now, which child processes do not inherit.
pub(crate) fn duplicate(stream: Standard) -> io::Result<File> {
    let descriptor = match stream {
        Standard::Input => stdio::stdin(),
        Standard::Output => stdio::stdout(),
        Standard::Error => stdio::stderr(),
    };
    Ok(descriptor.try_clone_to_owned()?.into())
}

pub(crate) fn replace(stream: Standard, file: &File) -> io::Result<()> {
    Ok(rustix::io::retry_on_intr(|| match stream {
        Standard::Input => stdio::dup2_stdin(file),
        Standard::Output => stdio::dup2_stdout(file),
        Standard::Error => stdio::dup2_stderr(file),
    })?)
}

/// Unix never translates C's newlines.
pub(crate) fn translate_c_newlines(_: bool) {}

pub(crate) fn flush_c() {
    // SAFETY: these are the C library's own streams, and `fflush` locks them. `fflush(NULL)`
    // would also wait for a thread that is blocked reading stdin.
    unsafe {
        fflush(stdout);
        fflush(stderr);
    }
}

/// Whether the terminal on stderr understands colour codes.
pub(crate) fn enable_colour() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
