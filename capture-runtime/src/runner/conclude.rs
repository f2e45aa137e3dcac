//! Decides whether a test passed, reports on it, and makes the harness agree.

use super::Test;
use crate::logs::{self, Ended, Failure};
use crate::report::{Ending, Outcome, Panic};
use crate::report::{Excerpt, Layout, Line, Report, TestFiles, escape};
use crate::stdio::{Collected, Stream};
use std::any::Any;
use std::panic::resume_unwind;

pub(super) enum Log {
    None,
    Here(Ended),
    /// From an isolated child. Its lines were filed as they came.
    Mirrored(Excerpt<Line>),
}

pub(super) struct Evidence {
    pub(super) log: Log,
    pub(super) output: Collected,
    /// Of a panic in this process.
    pub(super) payload: Option<Box<dyn Any + Send>>,
    files: Option<TestFiles>,
}

impl Evidence {
    pub(super) fn new(files: Option<TestFiles>) -> Self {
        Self { log: Log::None, output: Collected::default(), payload: None, files }
    }

    pub(super) fn has_files(&self) -> bool {
        self.files.is_some()
    }

    pub(super) fn file_line(&mut self, test: &Test, line: &Line) {
        self.files.iter_mut().for_each(|files| file_line(files, test, line));
    }

    fn write_files(&mut self, test: &Test, outcome: &Outcome) -> Result<(), String> {
        let Some(files) = &mut self.files else { return Ok(()) };
        if let Log::Here(ended) = &self.log {
            ended.for_each_line(|line| file_line(files, test, line));
        }
        files.flush_log()?;
        files.write_streams(&self.output.streams[0], &self.output.streams[1])?;
        files.write_failure(has_failed(test, outcome).then(|| causes(test, outcome)).as_deref())
    }
}

fn file_line(files: &mut TestFiles, test: &Test, line: &Line) {
    files.log(
        &Layout::for_files(test.logs.as_ref().and_then(|logs| logs.template()), &test.name)
            .record(line, 0),
    );
}

pub(super) fn conclude(test: &Test, mut outcome: Outcome, mut evidence: Evidence) {
    let written = evidence.write_files(test, &outcome);
    outcome.failures.extend(written.err().map(Failure::from));
    let failed = has_failed(test, &outcome);
    let report = report(test, &outcome, &evidence, failed);
    if failed {
        report.print_as_failure();
    } else {
        report.print_as_pass(&test.name);
    }

    // `resume_unwind` fails the test without a second message or a backtrace of our own frames.
    match (&outcome.ending, outcome.failures.is_empty()) {
        // Returning is the only way to fail a test that should panic.
        (_, false) if test.should_panic.is_some() => {}
        (Ending::Passed, true) => {}
        // Whoever called this function, in place of the harness, gets its `Err`.
        (Ending::Failed(_), true) if !test.is_on_own_thread => {}
        (Ending::Panicked(Panic { message, .. }), _) => {
            let remade = || {
                message.clone().map_or_else(
                    || Box::new(()) as Box<dyn Any + Send>,
                    |message| Box::new(message),
                )
            };
            resume_unwind(evidence.payload.take().unwrap_or_else(remade))
        }
        _ => resume_unwind(Box::new(causes(test, &outcome))),
    }
}

fn has_failed(test: &Test, outcome: &Outcome) -> bool {
    let is_as_expected = match (&outcome.ending, test.should_panic) {
        (Ending::Passed, None) | (Ending::Panicked(_), Some("")) => true,
        (Ending::Panicked(Panic { message: Some(message), .. }), Some(expected)) => {
            message.contains(expected)
        }
        _ => false,
    };
    !(is_as_expected && outcome.failures.is_empty())
}

fn describe(panic: &Panic) -> String {
    let location =
        panic.location.as_ref().map(|location| format!(" at {location}")).unwrap_or_default();
    format!(
        "the test panicked{location}:\n{}",
        panic.message.as_deref().unwrap_or("(its payload is not a string)")
    )
}

/// Every cause, in full.
fn causes(test: &Test, outcome: &Outcome) -> String {
    let ending = match &outcome.ending {
        Ending::Failed(failure) => Some(failure.clone()),
        Ending::Panicked(panic) => Some(describe(panic)),
        Ending::Passed => test
            .should_panic
            .map(|_| "the test did not panic, as `#[should_panic]` expects".to_owned()),
        Ending::Stopped => None,
    };
    let causes =
        ending.into_iter().chain(outcome.failures.iter().map(|breach| breach.text.clone()));
    causes
        .collect::<Vec<_>>()
        .join("\n\n")
        .split('\n')
        .map(|line| escape::whole(line.as_bytes()))
        .collect::<Vec<_>>()
        .join("\n")
}

fn report(test: &Test, outcome: &Outcome, evidence: &Evidence, failed: bool) -> Report {
    let mut report = Report::new();
    let logs = test.logs.as_ref().filter(|logs| logs.display_mode().shows_sections(failed));
    if failed {
        add_causes(&mut report, test, outcome, &evidence.output, logs.is_some());
    }
    if let Some(options) = logs {
        let layout = Layout::for_people(options.template(), &test.name);
        match &evidence.log {
            Log::None => {}
            Log::Mirrored(excerpt) => report.records("captured log", excerpt, layout),
            Log::Here(ended) => {
                report.records("captured log", &ended.excerpt(), layout);
                ended.note().inspect(|note| report.help(note));
            }
        }
    }
    if test.stdio.is_some_and(|stdio| stdio.display_mode().shows_sections(failed)) {
        for stream in Stream::BOTH {
            let bytes = &evidence.output.streams[stream as usize];
            match evidence
                .output
                .panic_text
                .clone()
                .filter(|(holder, _)| failed && *holder == stream)
            {
                Some((_, cause)) => report
                    .stream(stream.name(), &[&bytes[..cause.start], &bytes[cause.end..]].concat()),
                None => report.stream(stream.name(), bytes),
            }
        }
    }
    if let (Log::Here(ended), Some(options), true) = (&evidence.log, &test.logs, failed)
        && options.display_mode() != crate::DisplayMode::Never
    {
        ended.add_unowned(&mut report, Layout::for_people(options.template(), &test.name));
    }
    report
}

fn add_causes(
    report: &mut Report,
    test: &Test,
    outcome: &Outcome,
    output: &Collected,
    shows_log: bool,
) {
    let location = test.location.to_string();
    let failure = match &outcome.ending {
        Ending::Failed(failure) => {
            report.error(failure, &location);
            Some(failure)
        }
        Ending::Panicked(panic) => {
            // Unless stdio is captured, the panic hook has already told the runner.
            match (&output.panic_text, test.stdio) {
                (Some((stream, range)), Some(_)) => report.verbatim(&String::from_utf8_lossy(
                    &output.streams[*stream as usize][range.clone()],
                )),
                (None, Some(_)) => report.error(&describe(panic), &location),
                (_, None) => {}
            }
            panic.message.as_ref()
        }
        Ending::Passed | Ending::Stopped => None,
    };
    failure
        .filter(|_| test.logs.is_some())
        .and_then(|failure| logs::init_hint(failure))
        .inspect(|hint| report.help(hint));
    for breach in &outcome.failures {
        report
            .error(breach.brief.as_ref().filter(|_| shows_log).unwrap_or(&breach.text), &location);
    }
    if test.should_panic.is_some() && !outcome.failures.is_empty() {
        report.help(
            "note: this failure does not satisfy `#[should_panic]`, which is why the \
            runner says that the test did not panic",
        );
    }
}
