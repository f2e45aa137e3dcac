//! The parent's side: one loop that drains the child's output and answers its messages.

use super::codec::{FrameReader, Garbled, Wire};
use super::command::Environment;
use super::journal::Receiver;
use super::message::{FLUSH, Message};
use super::relay::{self, Reprinter};
use super::{command, exit};
use crate::config::DisplayMode;
use crate::config::harness::Harness;
use crate::logs::{self, LazyReplica, Log};
use crate::report::{Ending, Failure, Folder, Outcome, Snapshot, console};
use crate::stdio::{Collected, Collector, Forward, StdioOptions};
use crate::sys::link::Link;
use crate::sys::process_group::ProcessGroup;
use crate::sys::{ReadBuffer, Stopwatch, describe_error, pipe, process};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The time that a child gets to reach its test, in addition to the test's `timeout`. Starting can
/// be slow on a busy machine or in an emulator.
const START_ALLOWANCE: Duration = Duration::from_secs(60);
const FLUSH_ALLOWANCE: Duration = Duration::from_secs(2);
/// How often to check whether the child has ended. Its streams do not tell, because a grandchild
/// may hold them open.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How soon to check whether the child has ended after it closes its output or its connection to
/// the parent. A child that does so is usually about to exit.
const MIN_POLL_INTERVAL: Duration = Duration::from_millis(1);

const GARBLED: &str = "the test's process garbled its side channel\n\
    help: does it write to descriptors that it did not open?";

/// A test to run in a child process.
pub(crate) struct Job<'a> {
    pub(crate) test: &'a str,
    pub(crate) stdio: Option<&'a StdioOptions>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) folder: &'a Folder,
    /// Whether the child's output is only collected, and not passed on as it comes.
    pub(crate) holds_output: bool,
    /// If the test is being run again, the directory and variables that it had the first time.
    pub(crate) second_run: Option<&'a Environment>,
    /// Returns a reason if the parent process is about to end, as after Ctrl-C. The parent polls
    /// this function so that it can stop the child first.
    pub(crate) interruption: fn() -> Option<String>,
}

/// How a child ended, and what it logged and printed.
#[derive(Default)]
pub(crate) struct Supervised {
    pub(crate) outcome: Outcome,
    pub(crate) log: Option<Log>,
    pub(crate) output: Collected,
    /// Whether the child process exited, with any code, before the test's body had finished.
    pub(crate) has_exited: bool,
    /// What the child has started, which may still be running.
    pub(crate) group: Option<ProcessGroup>,
}

pub(crate) fn supervise(job: Job<'_>) -> Supervised {
    let problem = match Supervisor::start(job) {
        Ok(supervisor) => return supervisor.run(),
        Err(error) if error.kind() == io::ErrorKind::Unsupported => error.to_string(),
        Err(error) => format!(
            "cannot start a process for this test: {}",
            describe_error(&error)
        ),
    };
    Supervised {
        outcome: Outcome::stopped(problem),
        ..Supervised::default()
    }
}

struct Supervisor<'a> {
    job: Job<'a>,
    options: StdioOptions,
    child: Child,
    group: ProcessGroup,
    link: Link,
    is_link_open: bool,
    messages: FrameReader,
    buffer: ReadBuffer,
    collector: Collector,
    journal: Receiver,
    stopwatch: Stopwatch,
    has_started: bool,
    /// What the child reported when it was stopped or called `exit`.
    snapshot: Option<Snapshot>,
    finished: Option<Outcome>,
    /// The failures that the child reported when the test called `exit`. `None` until that happens.
    failures_at_exit: Option<Vec<Failure>>,
}

impl<'a> Supervisor<'a> {
    fn start(job: Job<'a>) -> io::Result<Self> {
        let mut options = job.stdio.copied().unwrap_or_default();
        let mut forward: Forward = Box::new(relay::to_real_streams);
        if job.stdio.is_none() {
            // libtest's capture keeps stdout and stderr in one buffer. Merging the child's two
            // streams preserves the order of their output there.
            options.merge = !Harness::get().nocapture && job.second_run.is_none();
            let mut reprinter = Reprinter::default();
            forward = Box::new(move |stream, bytes| reprinter.print(stream, bytes));
        }
        let (collector, ends) = Collector::new(&options, forward)?;
        let (child, group, link) = command::spawn(job.test, &options, job.second_run, ends)?;
        Ok(Self {
            job,
            options,
            group,
            child,
            link,
            is_link_open: true,
            messages: FrameReader::default(),
            buffer: ReadBuffer::default(),
            collector,
            journal: Receiver::default(),
            stopwatch: Stopwatch::start(),
            has_started: false,
            snapshot: None,
            finished: None,
            failures_at_exit: None,
        })
    }

    fn run(mut self) -> Supervised {
        let end = self.wait_for_end();
        if end.is_err() {
            self.kill();
        }
        // The child may have sent messages just before it ended.
        while let Ok(true) = self.read_messages() {}
        let replica = self.journal.finish();

        let has_panicked = matches!(&self.finished, Some(end) if end.ending.is_printed_panic());
        let is_exit = |status: &ExitStatus| process::crash(*status).is_none();
        let has_exited =
            self.has_started && self.finished.is_none() && end.as_ref().is_ok_and(is_exit);
        let mut output = self.collector.end(has_panicked);
        let mut outcome = match (self.collector.failure(), end) {
            (Some(failure), _) => Outcome::stopped(failure.to_owned()),
            (None, Err(reason)) => Outcome::stopped(reason),
            (None, Ok(status)) if self.has_started => self.judge(status, &output, &replica),
            (None, Ok(status)) => {
                let written = output.streams.concat();
                Outcome::stopped(exit::never_started(self.job.test, status, &written))
            }
        };
        outcome.snapshot = self.snapshot.unwrap_or(outcome.snapshot);
        if !self.has_started {
            output = Collected::default();
        }
        Supervised {
            outcome,
            log: Some(Log::OfChild(replica)),
            output,
            has_exited,
            group: Some(self.group),
        }
    }

    /// Decides the outcome of the test, for a child that started it and that we did not kill.
    fn judge(&mut self, status: ExitStatus, output: &Collected, replica: &LazyReplica) -> Outcome {
        if let Some(mut outcome) = self.finished.take() {
            if !status.success() {
                let problem = exit::failed_afterwards(status);
                outcome.failures.push(problem.into());
            }
            return outcome;
        }
        let at_exit = self.failures_at_exit.take();
        let mut outcome = Outcome::default();
        for problem in exit::problems(status, at_exit.is_some(), self.options.should_exit, output) {
            outcome.failures.push(problem.into());
        }
        if let Some(help) = exit::arguments_hint(output).filter(|_| outcome.failures.is_empty()) {
            console::warn(&format!(
                "test `{}` exited as expected\n{help}",
                self.job.test
            ));
        }
        if self.options.should_exit.is_some() {
            outcome.failures.extend(at_exit.unwrap_or_default());
            outcome.failures.extend(logs::judge_replica(replica));
        }
        if !outcome.failures.is_empty() {
            outcome.ending = Ending::Stopped;
        }
        outcome
    }

    /// Collects the child's output and answers its messages until it ends. An error gives the
    /// reason why the caller must kill the child.
    fn wait_for_end(&mut self) -> Result<ExitStatus, String> {
        let lost = |error: io::Error| format!("cannot wait for the test's process: {error}");
        let mut closing_interval = Duration::ZERO;
        loop {
            let mut watched = self.collector.readers();
            let is_over = watched.is_empty() && !self.is_link_open && self.finished.is_some();
            if is_over && self.job.timeout.is_none() {
                return self.child.wait().map_err(lost);
            }
            let mut interval = POLL_INTERVAL;
            if watched.is_empty() || !self.is_link_open {
                closing_interval = (closing_interval * 2).clamp(MIN_POLL_INTERVAL, POLL_INTERVAL);
                interval = closing_interval;
            }
            if let Some(timeout) = self.job.timeout {
                let allowed = if self.has_started {
                    timeout
                } else {
                    timeout.saturating_add(START_ALLOWANCE)
                };
                let Some(wait) = self.stopwatch.next_wait(allowed) else {
                    return self.stop(exit::timed_out(timeout, self.options.interactive));
                };
                interval = interval.min(wait);
            }
            // Until the test starts, the child prints only libtest's own text, so its stdout and
            // stderr need not wake this loop.
            watched.retain(|_| self.has_started);
            watched.extend(self.is_link_open.then(|| Arc::clone(&self.link.reader)));
            pipe::wait(&watched, interval);

            self.collector.drain();
            self.read_messages()?;
            if let Some(failure) = self.collector.failure() {
                return Err(failure.to_owned());
            }
            if let Some(status) = self.child.try_wait().map_err(lost)? {
                return Ok(status);
            }
            if let Some(reason) = (self.job.interruption)() {
                return self.stop(reason);
            }
        }
    }

    /// Asks the child to flush its output, then returns `reason` as the error. A test that hangs
    /// has often just printed a prompt, which would be lost when the child is killed.
    fn stop(&mut self, reason: String) -> Result<ExitStatus, String> {
        let asked = Instant::now();
        if self.has_started && (&self.link.writer).write_all(&FLUSH.to_le_bytes()).is_ok() {
            while self.is_link_open && self.snapshot.is_none() && asked.elapsed() < FLUSH_ALLOWANCE
            {
                self.read_messages()?;
                self.collector.drain();
                pipe::wait(std::slice::from_ref(&self.link.reader), MIN_POLL_INTERVAL);
            }
        }
        Err(reason)
    }

    fn kill(&mut self) {
        self.group.kill(&mut self.child);
        // On macOS a process does not end before its terminal has been drained.
        while let Ok(None) = self.child.try_wait() {
            self.collector.drain();
            std::thread::sleep(MIN_POLL_INTERVAL);
        }
    }

    /// Handles the messages that have arrived, and returns whether any bytes came.
    fn read_messages(&mut self) -> Result<bool, String> {
        match self.buffer.read(&self.link.reader) {
            Ok(Some([])) => return Ok(false),
            Ok(Some(bytes)) => self.messages.receive(bytes),
            Ok(None) | Err(_) => {
                self.is_link_open = false;
                return Ok(false);
            }
        }
        let mut messages = std::mem::take(&mut self.messages);
        while let Some(message) = messages.next() {
            self.handle(message.map_err(|Garbled| GARBLED)?);
        }
        self.messages = messages;
        Ok(true)
    }

    fn handle(&mut self, message: Message<'_>) {
        let writer = &self.link.writer;
        match message {
            Message::Started => {
                (self.has_started, self.stopwatch) = (true, Stopwatch::start());
                let display = self.job.stdio.map(StdioOptions::display_mode);
                let is_live = matches!(display, None | Some(DisplayMode::Live));
                self.collector.begin(is_live && !self.job.holds_output);
                answer(writer, &[]);
            }
            Message::Updates(updates, cost) => {
                self.journal.receive(updates);
                self.collector.charge(cost);
            }
            Message::NeedsBuffer => answer(writer, self.journal.create_buffer().as_bytes()),
            Message::EmptyBuffer(cost) => {
                self.journal.empty_buffer();
                self.collector.charge(cost);
                answer(writer, &[]);
            }
            Message::Stdio(request) => answer(writer, &self.collector.answer(request)),
            Message::Folder => answer(writer, &describe_folder(self.job.folder)),
            Message::Console(text) => {
                // The child's pending output is read first, so that live log lines appear in order
                // with what the test printed.
                self.collector.drain();
                console::write(text);
            }
            Message::Finished(outcome) => self.finished = Some(outcome),
            Message::Exiting(failures, snapshot) => {
                (self.failures_at_exit, self.snapshot) = (Some(failures), Some(snapshot))
            }
            Message::Flushed(snapshot) => self.snapshot = Some(snapshot),
        }
    }
}

fn describe_folder(folder: &Folder) -> Vec<u8> {
    let answer = match folder.path().map(|path| OsString::from(path).into_string()) {
        Ok(Ok(path)) => (true, path),
        Ok(Err(path)) => (
            false,
            format!("{path:?} is not UTF-8, so an isolated test cannot be given it"),
        ),
        Err(problem) => (false, problem),
    };
    let mut bytes = Vec::new();
    answer.put(&mut bytes);
    bytes
}

/// Sends an answer to the child. Write errors are ignored, because they mean that the child has
/// died, which `wait_for_end` detects.
fn answer(mut writer: &File, bytes: &[u8]) {
    let _ = writer.write_all(&bytes.len().to_le_bytes());
    let _ = writer.write_all(bytes);
}
