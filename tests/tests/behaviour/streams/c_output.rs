//! What C code prints.

#![allow(unsafe_code)]

use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::fixture;

unsafe extern "C" {
    fn puts(text: *const std::ffi::c_char) -> i32;
}

fn c_puts(text: &std::ffi::CStr) {
    // SAFETY: it is a C string.
    unsafe { puts(text.as_ptr()) };
}

#[capture_stdio(merge)]
fn lines_from_c_keep_their_place(io: &StdioCapture) {
    c_puts(c"one");
    eprintln!("two");
    c_puts(c"three");
    println!("four");
    io.assert_stdout("one\ntwo\nthree\nfour\n");
}

#[test]
fn lines_from_c_survive_an_abort() {
    fixture!(aborts_after_puts)
        .run()
        .fails()
        .has("| opening device");
}

#[test]
fn the_exit_handlers_of_c_run_as_coverage_needs() {
    fixture!(has_an_exit_handler)
        .run()
        .passes()
        .has("| handler ran");
}

mod fixtures {
    use super::*;

    #[capture_stdio]
    fn aborts_after_puts() {
        c_puts(c"opening device");
        std::process::abort();
    }

    #[capture_stdio(display = Always)]
    fn has_an_exit_handler() {
        unsafe extern "C" {
            safe fn atexit(handler: extern "C" fn()) -> i32;
        }
        extern "C" fn handler() {
            c_puts(c"handler ran");
        }
        atexit(handler);
    }
}
