//! `StdioCapture::start()`. Most of these run inside `#[capture_stdio]`, which stands for the
//! real streams.

use crate::streams::input::read_line;
use crate::streams::output::print_from_c;
use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::fixture;
use std::io::Write;

#[test]
fn a_guard_is_refused_where_libtest_intercepts_printing() {
    fixture!(starts)
        .run()
        .fails()
        .has("libtest intercepts `println!`")
        .has("put `#[capture_stdio]` on the test");
    fixture!(starts).alone().run().passes().lacks("printed");
}

#[capture_stdio(stdin = "outer\n")]
fn a_guard_takes_all_three_streams_and_gives_them_back(real: &StdioCapture) {
    print!("before, ");
    let inner = StdioCapture::start().unwrap();
    print_from_c();
    inner.assert_stdout("C 7\n");
    crate::actor().args(["say", "out", "err"]).status().unwrap();
    inner.feed("inner\n");
    assert_eq!(read_line(), "inner\n");
    let disabled = inner.disabled();
    print!("disabled, ");
    drop(disabled);
    let handle = inner.clone();
    drop(inner);
    print_from_c();
    assert_eq!(
        (handle.stdout(), handle.stderr(), read_line()),
        ("C 7\nout".into(), "err".into(), "outer\n".into())
    );
    real.assert_stdout("before, disabled, C 7\n");
}

#[capture_stdio]
fn captures_may_end_in_any_order(real: &StdioCapture) {
    let first = StdioCapture::start().unwrap();
    print!("a");
    let (second, first_handle) = (StdioCapture::start().unwrap(), first.clone());
    drop(first);
    print!("b");
    second.assert_stdout("b");
    drop(second);
    print!("c");
    first_handle.assert_stdout("a");
    real.assert_stdout("c");
}

#[capture_stdio]
fn a_logger_or_writer_made_during_it_works_afterwards(real: &StdioCapture) {
    let inner = StdioCapture::start().unwrap();
    env_logger::Builder::new()
        .filter_level(log::LevelFilter::Info)
        .init();
    let mut stdout = std::io::stdout();
    #[cfg(unix)]
    let duplicate = std::os::fd::AsFd::as_fd(&stdout).try_clone_to_owned();
    #[cfg(windows)]
    let duplicate = std::os::windows::io::AsHandle::as_handle(&stdout).try_clone_to_owned();
    log::info!(target: "app", "during");
    inner.assert_stderr("[INFO  app] during\n");
    drop(inner);

    log::info!(target: "app", "after");
    writeln!(stdout, "kept").unwrap();
    write!(std::fs::File::from(duplicate.unwrap()), "duplicate").unwrap();
    real.wait_for_stdout("kept\nduplicate", capture_tests::PATIENCE);
    real.assert_stderr("[INFO  app] after\n");
}

#[test]
fn a_panic_inside_it_is_not_swallowed() {
    fixture!(panics).alone().run().fails().has_in_order(&[
        "captured stdout",
        "evidence",
        "captured stderr",
        "the cause",
    ]);
    fixture!(panics)
        .alone()
        .env("CAPTURE_DISPLAY", "never")
        .run()
        .fails()
        .has_once("the cause")
        .lacks("evidence");
}

mod fixtures {
    use super::*;

    #[test]
    fn starts() -> std::io::Result<()> {
        let io = StdioCapture::start()?;
        print!("printed");
        io.assert_stdout("printed");
        Ok(())
    }

    #[test]
    fn panics() {
        let _io = StdioCapture::start().unwrap();
        print!("evidence");
        panic!("the cause");
    }
}
