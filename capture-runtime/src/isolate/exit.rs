//! What it means when a child ends without saying how its body finished.

use crate::needle::Needle;
use crate::stdio::{ExpectedExit, Stream};
use crate::sys::process;
use std::process::ExitStatus;
use std::time::Duration;

/// Each way in which this end is not the expected one.
pub(super) fn problems(
    status: ExitStatus,
    expected: Option<ExpectedExit>,
    streams: &[Vec<u8>; 2],
) -> Vec<String> {
    if let Some(crash) = process::crash(status) {
        // Rust's handler says so, then aborts.
        let said = Needle::new("has overflowed its stack");
        let overflowed = !crash.contains("stack overflow")
            && streams.iter().any(|bytes| said.is_in(&bytes[bytes.len().saturating_sub(4096)..]));
        return vec![format!(
            "the test's process crashed: {}{crash}",
            if overflowed { "a stack overflow, so " } else { "" }
        )];
    }
    let code = status.code().unwrap_or_default();
    let Some(expected) = expected else {
        return vec![format!(
            "the test called `exit({code})` before its body finished\n\
             help: if that is what it should do, say so with `#[capture_stdio(should_exit(code = \
             {code}))]`"
        )];
    };
    let wrong_code = (code != process::visible_code(expected.code)).then(|| {
        format!("the test exited with code {code}, but `should_exit` expects {}", expected.code)
    });
    let texts = Stream::BOTH.into_iter().zip([expected.stdout, expected.stderr]);
    let missing = texts.filter_map(|(stream, text)| missing_text(text?, stream, streams));
    wrong_code.into_iter().chain(missing).collect()
}

fn missing_text(text: &str, stream: Stream, streams: &[Vec<u8>; 2]) -> Option<String> {
    let needle = Needle::new(text);
    let is_on = |stream: Stream| needle.is_in(&streams[stream as usize]);
    if is_on(stream) {
        return None;
    }
    let mut problem = format!(
        "`should_exit` expects {text:?} on {}, and the test exited without writing it",
        stream.name()
    );
    if is_on(stream.other()) {
        problem += &format!("\nnote: that text is on {}", stream.other().name());
    }
    Some(problem)
}

pub(super) fn never_started(test: &str, status: ExitStatus, output: &[u8]) -> String {
    let output = String::from_utf8_lossy(output).trim().replace('\n', "\n    ");
    let note = if output.is_empty() { output } else { format!("\nnote: it wrote:\n    {output}") };
    format!(
        "the test's own process ended ({status}) without reaching the test `{test}`\n\
         help: the test binary must take libtest's arguments, and a target runner must pass on \
         arguments and stdin{note}"
    )
}

pub(super) fn failed_afterwards(status: ExitStatus) -> String {
    let end = process::crash(status).unwrap_or_else(|| status.to_string());
    format!(
        "the body finished, but its process then failed: {end}\n\
         help: look at exit handlers, and at threads that outlive the body"
    )
}

pub(crate) fn timed_out(timeout: Duration, is_interactive: bool) -> String {
    let help = "\nhelp: with `interactive`, a read of stdin waits for `feed` or `close_stdin`";
    format!(
        "the test timed out after {}, and was killed{}",
        humantime::format_duration(timeout),
        if is_interactive { help } else { "" }
    )
}
