//! Decides whether a test passed, reports on it, and makes the harness agree.

use super::Test;
use crate::config::DisplayMode;
use crate::logs::{self, Log, RerunCandidate};
use crate::report::{Ending, Layout, Outcome, Panic, Report, TestFiles, escape};
use crate::stdio::{Collected, StdioOptions, Stream};
use std::any::Any;
use std::panic::resume_unwind;

pub(super) const NOT_THE_EXPECTED_PANIC: &str = "note: this failure does not satisfy \
    `#[should_panic]`, which is why the runner says that the test did not panic";

/// How a run ended, and what it captured.
#[derive(Default)]
pub(super) struct RunResult {
    pub(super) outcome: Outcome,
    pub(super) log: Option<Log>,
    pub(super) output: Collected,
    /// The panic's payload, if the body panicked in this process.
    pub(super) payload: Option<Box<dyn Any + Send>>,
    /// Evidence that the test may have missed a record. If the test passed, it may be run again for
    /// that reason.
    pub(super) rerun_candidate: RerunCandidate,
}

impl RunResult {
    pub(super) fn of(outcome: Outcome) -> Box<Self> {
        Box::new(Self {
            outcome,
            ..Self::default()
        })
    }

    pub(super) fn stopped(reason: String) -> Box<Self> {
        Self::of(Outcome::stopped(reason))
    }

    /// Adds a failure if the test has broken `assert_no_output`.
    pub(super) fn judge_silence(&mut self, test: &Test) {
        // With cases or forks, the option was checked as each one ended, and any other output comes
        // from the macro that runs them. A case that calls `exit` skips that check.
        if let Some(stdio) = &test.stdio
            && stdio.assert_no_output
            && (!(test.has_cases || test.forks) || stdio.should_exit.is_some())
            && self.outcome.ending != Ending::Stopped
        {
            self.outcome.failures.extend(self.output.judge_silence());
        }
    }

    pub(super) fn write_files(&self, test: &Test, files: &TestFiles) -> Result<(), String> {
        let failure = has_failed(test, &self.outcome).then(|| causes(test, &self.outcome));
        let (streams, failure) = (&self.output.streams, failure.as_deref());
        let (Some(log), Some(options)) = (&self.log, &test.logs) else {
            return files.write(&mut std::iter::empty(), streams, failure);
        };
        let layout = Layout::for_files(options.template(), &test.name);
        log.with_listing(|listing| {
            let line = |index| layout.record(&listing.line(index));
            files.write(&mut listing.shown().into_iter().map(line), streams, failure)
        })
    }

    /// Gathers the parts of the test's report. It has causes only if the test has failed.
    pub(super) fn report(&self, test: &Test) -> Report {
        let (mut report, failed) = (Report::default(), has_failed(test, &self.outcome));
        if failed {
            report = self.causes(test);
        }
        report.notes.extend_from_slice(&self.outcome.notes);
        let template = test.logs.as_ref().and_then(|logs| logs.template());
        let layout = Layout::for_people(template, &test.name);
        let [of_logs, of_stdio] = test.display_modes();
        if let Some(log) = self.log.as_ref().filter(|_| of_logs.shows_sections(failed)) {
            log.add_sections(&mut report, layout, &self.outcome.snapshot.open_spans);
        }
        if of_stdio.shows_sections(failed) {
            for stream in Stream::BOTH {
                self.output.add_section(&mut report, stream, failed);
            }
        }
        if let (Some(log), true) = (&self.log, failed && of_logs != DisplayMode::Never) {
            log.add_shared_threads(&mut report, layout);
        }
        if failed && test.holds_output() {
            self.output.add_as_one_section(&mut report);
        }
        report
    }

    fn causes(&self, test: &Test) -> Report {
        let mut report = Report::default();
        report.location = test.location.to_string();
        report
            .notes
            .clone_from(&self.outcome.snapshot.ended_subprocesses);
        let message = match &self.outcome.ending {
            Ending::Failed(failure) => {
                report.errors.push(failure.clone());
                Some(failure)
            }
            Ending::Panicked(panic) => {
                report.preamble = self.output.panic_text();
                if report.preamble.is_none() && (!panic.is_printed || test.stdio.is_some()) {
                    report.errors.push(describe(panic));
                }
                if !panic.spans.is_empty() {
                    report
                        .notes
                        .push(format!("note: the test panicked in {}", panic.spans));
                }
                panic.message.as_ref()
            }
            Ending::Passed | Ending::Stopped => None,
        };
        let message = message.filter(|_| test.logs.is_some());
        let hint = message.and_then(|message| logs::init_hint(message, test.subscriber.is_some()));
        report.notes.extend(hint.map(str::to_owned));
        let shows_log = test.display_modes()[0].shows_sections(true);
        let log = self.log.as_ref().filter(|_| test.subscriber.is_some());
        report
            .notes
            .extend(log.and_then(|log| log.rejection_note(shows_log)));
        report.notes.extend(rust_log_note(test));
        for failure in &self.outcome.failures {
            let brief = failure.brief.as_ref().filter(|_| shows_log);
            report.errors.push(brief.unwrap_or(&failure.text).clone());
        }
        report
    }
}

pub(super) fn conclude(test: &Test, mut result: Box<RunResult>, files: Option<TestFiles>) {
    if let Some(Err(problem)) = files.map(|files| result.write_files(test, &files)) {
        result.outcome.failures.push(problem.into());
    }
    if test.should_panic.is_some() && !result.outcome.failures.is_empty() {
        let note = NOT_THE_EXPECTED_PANIC.to_owned();
        result.outcome.notes.insert(0, note);
    }
    if has_failed(test, &result.outcome) {
        result.report(test).print_as_failure();
    } else if test.display_modes().contains(&DisplayMode::Always) {
        result.report(test).print_to_console(&test.name);
    }

    // `resume_unwind` fails the test without a second message or a backtrace of our own frames.
    let (outcome, payload) = (result.outcome, result.payload);
    match (&outcome.ending, outcome.failures.is_empty()) {
        // A `#[should_panic]` test is failed by returning, because a panic would make it pass.
        (_, false) if test.should_panic.is_some() => {}
        (Ending::Passed, true) => {}
        // If user code called this function, and not the harness, the caller gets the `Err`.
        (Ending::Failed(..), true) if !test.is_on_own_thread => {}
        (Ending::Panicked(panic), _) => match (payload, panic.message.clone()) {
            (Some(payload), _) => resume_unwind(payload),
            (None, Some(message)) => resume_unwind(Box::new(message)),
            (None, None) => resume_unwind(Box::new(())),
        },
        _ => resume_unwind(Box::new(causes(test, &outcome))),
    }
}

pub(super) fn has_failed(test: &Test, outcome: &Outcome) -> bool {
    let is_as_expected = match (&outcome.ending, test.should_panic) {
        (Ending::Passed, None) => true,
        (Ending::Panicked(panic), Some(text)) => {
            panic.message.as_deref().unwrap_or("").contains(text)
        }
        _ => false,
    };
    !(is_as_expected && outcome.failures.is_empty())
}

/// Returns a note if `RUST_LOG` is set for a test whose program may read it.
fn rust_log_note(test: &Test) -> Option<String> {
    let mut variables = test.stdio.iter().flat_map(StdioOptions::variables);
    let value = match variables.find(|(name, _)| *name == "RUST_LOG") {
        Some((_, own)) => own?.to_owned(),
        None => std::env::var("RUST_LOG").ok()?,
    };
    let note = format!("note: `RUST_LOG` is {value:?}, and the application may read that too");
    (test.stdio.is_some() || test.subscriber.is_some()).then_some(note)
}

fn describe(panic: &Panic) -> String {
    let message = panic.message.as_deref();
    let message = message.unwrap_or("(its payload is not a string)");
    match &panic.location {
        Some(location) => format!("the test panicked at {location}:\n{message}"),
        None => format!("the test panicked:\n{message}"),
    }
}

/// Returns the full text of every cause of the failure.
pub(super) fn causes(test: &Test, outcome: &Outcome) -> String {
    let mut causes = match &outcome.ending {
        Ending::Failed(failure) => vec![failure.clone()],
        Ending::Panicked(panic) => vec![describe(panic)],
        Ending::Passed if test.should_panic.is_some() => {
            vec!["the test did not panic, as `#[should_panic]` expects".to_owned()]
        }
        Ending::Passed | Ending::Stopped => Vec::new(),
    };
    causes.extend(outcome.failures.iter().map(|failure| failure.text.clone()));
    causes.retain(|cause| !cause.is_empty());
    let text = causes.join("\n\n");
    let lines = text.split('\n').map(|line| escape::whole(line.as_bytes()));
    lines.collect::<Vec<_>>().join("\n")
}
