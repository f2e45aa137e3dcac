//! What it means when a child ends without saying how its body finished.

use super::command;
use crate::stdio::{Collected, ExpectedExit, Stream, colour_hint};
use crate::sys::process;
use memchr::memmem;
use std::process::ExitStatus;
use std::time::Duration;

/// The code with which an isolated child exits if the test has closed its connection to the parent.
pub(super) const LINK_CLOSED: i32 = 213;

/// Lists the ways in which the child's end differs from `expected`. `has_called_exit` is whether
/// the child reported a call of `exit`.
pub(super) fn problems(
    status: ExitStatus,
    has_called_exit: bool,
    expected: Option<ExpectedExit>,
    output: &Collected,
) -> Vec<String> {
    let code = status.code().unwrap_or_default();
    let is_expected_code =
        expected.is_some_and(|expected| code == process::visible_code(expected.code));
    let is_unexplained = !has_called_exit && !is_expected_code;
    if code == LINK_CLOSED && is_unexplained {
        let problem = "the test closed our descriptor, by which its process reports to \
            the harness\n\
            help: close only descriptors that the test opened, or run that code in a subprocess";
        return vec![problem.to_owned()];
    }
    // A target runner that is a shell script without `exec` reports its program's death by signal n
    // as the exit code 128 + n.
    let behind_runner =
        process::signal_behind(status).filter(|_| is_unexplained && !command::runner().is_empty());
    let status = behind_runner.unwrap_or(status);
    if let Some(mut crash) = process::crash(status) {
        // On a stack overflow, Rust's handler prints this text and then aborts.
        if cfg!(unix) && output.tail().contains("has overflowed its stack") {
            crash.insert_str(0, "a stack overflow, so ");
        }
        return vec![format!("the test's process crashed: {crash}")];
    }
    let Some(expected) = expected else {
        let help = arguments_hint(output).unwrap_or(format!(
            "help: if that is what it should do, say so with `#[capture_stdio(should_exit(code = \
             {code}))]`"
        ));
        return vec![format!(
            "the test called `exit({code})` before its body finished\n{help}"
        )];
    };
    let mut problems = Vec::new();
    if !is_expected_code {
        problems.push(format!(
            "the test exited with code {code}, but `should_exit` expects {}",
            expected.code
        ));
    }
    problems.extend(missing_text(expected.stdout, Stream::Stdout, output));
    problems.extend(missing_text(expected.stderr, Stream::Stderr, output));
    if let (Some(last), Some(hint)) = (problems.last_mut(), arguments_hint(output)) {
        *last += &format!("\n{hint}");
    }
    problems
}

/// Returns a hint if the end of the program's output quotes a flag that we passed to the test binary.
pub(super) fn arguments_hint(output: &Collected) -> Option<String> {
    let tail = output.tail();
    let is_quoted = |flag: &&str| {
        let quotes = [("'", "'"), ("`", "`"), ("\"", "\""), (": ", "\n")];
        (quotes.iter()).any(|(open, close)| tail.contains(&format!("{open}{flag}{close}")))
    };
    let flag = command::FLAGS.into_iter().find(is_quoted)?;
    Some(format!(
        "note: the program quotes `{flag}`, which is an argument of the test harness\n\
         help: give it arguments of its own, as with `Cli::parse_from([\"tool\", ..])`, or run the \
         real binary with `Command`"
    ))
}

fn missing_text(text: Option<&str>, stream: Stream, output: &Collected) -> Option<String> {
    let text = text?;
    let is_in = |bytes: &[u8]| memmem::find(bytes, text.as_bytes()).is_some();
    if is_in(&output.text(stream)) {
        return None;
    }
    let mut problem = format!(
        "`should_exit` expects {text:?} on {}, and the test exited without writing it",
        stream.name()
    );
    if let Some(hint) = colour_hint(&output.text(stream), &is_in) {
        problem += &format!("\n{hint}");
    } else if is_in(&output.text(stream.other())) {
        problem += &format!("\nnote: that text is on {}", stream.other().name());
    }
    Some(problem)
}

pub(super) fn never_started(test: &str, status: ExitStatus, output: &[u8]) -> String {
    let mut problem = format!(
        "the test's own process ended ({status}) without reaching the test `{test}`\n\
         help: the test binary must take libtest's arguments, and a target runner must pass on \
         arguments and stdin"
    );
    let output = String::from_utf8_lossy(output);
    if !output.trim().is_empty() {
        problem += "\nnote: it wrote:\n    ";
        problem += &output.trim().replace('\n', "\n    ");
    }
    problem
}

pub(super) fn failed_afterwards(status: ExitStatus) -> String {
    let end = process::crash(status).unwrap_or_else(|| status.to_string());
    format!(
        "the body finished, but its process then failed: {end}\n\
         help: look at exit handlers, and at threads that outlive the body"
    )
}

pub(crate) fn timed_out(timeout: Duration, is_interactive: bool) -> String {
    let help = "\nhelp: with `interactive`, a read of stdin waits for `feed` or `close_stdin`, \
                and a read of a line for its newline";
    let help = if is_interactive { help } else { "" };
    let timeout = humantime::format_duration(timeout);
    format!("the test timed out after {timeout}, and was killed{help}")
}
