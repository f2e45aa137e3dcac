//! A thread that is blocked reading stdin.

use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::fixture;

#[test]
fn a_failed_assertion_does_not_wait_for_a_reader_of_stdin() {
    for fixture in [fixture!(reads_in_a_task), fixture!(reads_below_tokio)]
        .into_iter()
        .chain(crate::HAS_LINEAGE.then(|| fixture!(reads_in_a_scope)))
    {
        fixture
            .run()
            .fails()
            .has_once("the cause")
            .lacks("timed out");
    }
}

#[capture_stdio(interactive)]
fn a_panic_that_is_caught_leaves_stdin_open(io: &StdioCapture) {
    capture_tests::failure_of(|| io.assert_stdout("something"));
    let reader = std::thread::spawn(crate::streams::input::read_line);
    // Longer than a stuck test is given.
    std::thread::sleep(std::time::Duration::from_secs(4));
    io.feed("more\n");
    assert_eq!(reader.join().unwrap(), "more\n");
}

#[cfg(all(target_os = "linux", not(capture_portable)))]
#[capture_stdio(stdin = "one\ntwo\n", echo, timeout = "2min")]
fn echo_feeds_a_copy_between_locked_streams(io: &StdioCapture) {
    std::io::copy(&mut std::io::stdin().lock(), &mut std::io::stderr().lock()).unwrap();
    io.assert_stdout("one\ntwo\n");
    io.assert_stderr("one\ntwo\n");
}

mod fixtures {
    use super::*;

    fn prompt() {
        println!("reading");
        crate::streams::input::read_line();
    }

    fn fail_at_the_prompt(io: &StdioCapture) {
        io.wait_for_stdout("reading", capture_tests::PATIENCE);
        panic!("the cause");
    }

    #[capture_stdio(interactive, timeout = "2min")]
    #[tokio::test]
    async fn reads_in_a_task(io: &StdioCapture) {
        tokio::task::spawn_blocking(prompt);
        fail_at_the_prompt(io);
    }

    #[tokio::test]
    #[capture_stdio(interactive, timeout = "2min")]
    async fn reads_below_tokio(io: &StdioCapture) -> Result<(), &'static str> {
        tokio::task::spawn_blocking(prompt);
        io.wait_for_stdout("reading", capture_tests::PATIENCE);
        Err("the cause")
    }

    #[capture_stdio(interactive, timeout = "2min")]
    fn reads_in_a_scope(io: &StdioCapture) {
        std::thread::scope(|scope| {
            scope.spawn(prompt);
            fail_at_the_prompt(io);
        });
    }
}
