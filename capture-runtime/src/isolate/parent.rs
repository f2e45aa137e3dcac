//! The parent's side: one loop that drains the child's output and answers its messages.

use super::account::Account;
use super::codec::Inbox;
use super::message::{FLUSH, Message};
use super::relay::{self, Reprinter};
use super::{command, exit};
use crate::config::DisplayMode;
use crate::config::harness::Harness;
use crate::report::Outcome;
use crate::report::{Excerpt, Folder, Line, console};
use crate::stdio::{Collected, Collector, StdioOptions};
use crate::sys::link::Link;
use crate::sys::process_group::ProcessGroup;
use crate::sys::{ReadBuffer, pipe};
use std::fs::File;
use std::io::{self, Write};
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// `timeout` is for the body. A slow start, on a busy machine or in an emulator, gets this on top.
const START_ALLOWANCE: Duration = Duration::from_secs(60);
const FLUSH_ALLOWANCE: Duration = Duration::from_secs(2);
/// A grandchild may hold every stream open, so the child's end is also looked for this often.
const LOOK_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct Job<'a> {
    pub(crate) test: &'a str,
    pub(crate) stdio: Option<&'a StdioOptions>,
    pub(crate) folder: &'a Folder,
    /// Is given each record that the report would list.
    pub(crate) on_line: &'a mut dyn FnMut(&Line),
}

pub(crate) struct Supervised {
    pub(crate) outcome: Outcome,
    pub(crate) log: Excerpt<Line>,
    pub(crate) output: Collected,
}

pub(crate) fn supervise(job: Job<'_>) -> Supervised {
    let failed = |problem: String| Supervised {
        outcome: Outcome::stopped(problem),
        log: Excerpt::for_section(),
        output: Collected::default(),
    };
    match Supervisor::start(job) {
        Ok(supervisor) => supervisor.run(),
        Err(error) if error.kind() == io::ErrorKind::Unsupported => failed(error.to_string()),
        Err(error) => failed(format!("cannot start a process for this test: {error}")),
    }
}

struct Supervisor<'a> {
    job: Job<'a>,
    options: StdioOptions,
    child: Child,
    group: ProcessGroup,
    link: Link,
    is_link_open: bool,
    inbox: Inbox,
    buffer: ReadBuffer,
    collector: Collector,
    has_started: bool,
    deadline: Option<Instant>,
    account: Account,
    has_flushed: bool,
}

impl<'a> Supervisor<'a> {
    fn start(job: Job<'a>) -> io::Result<Self> {
        let mut options = job.stdio.copied().unwrap_or_default();
        let (collector, ends) = if job.stdio.is_some() {
            Collector::new(&options, Box::new(relay::to_real_streams))?
        } else {
            // libtest keeps both streams in one buffer, in order.
            options.merge = !Harness::get().nocapture;
            let mut reprinter = Reprinter::default();
            Collector::new(&options, Box::new(move |stream, bytes| reprinter.print(stream, bytes)))?
        };
        let (child, group, link) = command::spawn(job.test, ends)?;
        Ok(Self {
            job,
            options,
            group,
            child,
            link,
            is_link_open: true,
            inbox: Inbox::default(),
            buffer: ReadBuffer::default(),
            collector,
            has_started: false,
            deadline: options.timeout.and_then(|timeout| {
                Instant::now().checked_add(timeout.saturating_add(START_ALLOWANCE))
            }),
            account: Account::new(options.exit),
            has_flushed: false,
        })
    }

    fn run(mut self) -> Supervised {
        let end = self.wait_for_end();
        if end.is_err() {
            self.group.kill(&mut self.child);
            let _ = self.child.wait();
        }
        // What it sent just before the end.
        while let Ok(true) = self.read_messages() {}
        let output = self.collector.end(
            self.account.finished.as_ref().is_some_and(|outcome| outcome.ending.is_latest_panic()),
        );
        let outcome = match self.collector.failure().map(str::to_owned).map_or(end, Err) {
            Ok(status) if !self.has_started => Outcome::stopped(exit::never_started(
                self.job.test,
                status,
                &output.streams.concat(),
            )),
            Ok(status) => self.account.outcome(status, &output.streams),
            Err(reason) => Outcome::stopped(reason),
        };
        self.group.release();
        Supervised {
            outcome,
            log: self.account.log,
            output: if self.has_started { output } else { Collected::default() },
        }
    }

    /// An error is a reason to kill the child.
    fn wait_for_end(&mut self) -> Result<ExitStatus, String> {
        let lost = |error: io::Error| format!("cannot wait for the test's process: {error}");
        loop {
            let readers = self.collector.readers();
            if readers.is_empty() && !self.is_link_open && self.deadline.is_none() {
                return self.child.wait().map_err(lost);
            }
            let is_ending = readers.is_empty() || !self.is_link_open;
            let interval = if is_ending { Duration::from_millis(1) } else { LOOK_INTERVAL };
            let watched: Vec<&File> = readers
                .iter()
                .map(Arc::as_ref)
                .chain(self.is_link_open.then_some(&self.link.reader))
                .collect();
            pipe::wait(
                &watched,
                self.deadline.map_or(interval, |deadline| {
                    interval.min(deadline.saturating_duration_since(Instant::now()))
                }),
            );

            self.collector.drain();
            self.read_messages()?;
            if let Some(failure) = self.collector.failure() {
                return Err(failure.to_owned());
            }
            if let Some(status) = self.child.try_wait().map_err(lost)? {
                return Ok(status);
            }
            if let Some((_, timeout)) = self
                .deadline
                .zip(self.options.timeout)
                .filter(|(deadline, _)| *deadline <= Instant::now())
            {
                self.ask_to_flush();
                return Err(exit::timed_out(timeout, self.options.interactive));
            }
        }
    }

    /// A test that hangs has often just printed a prompt, which is still in its buffer.
    fn ask_to_flush(&mut self) {
        let asked = Instant::now();
        if self.has_started && (&self.link.writer).write_all(&FLUSH.to_le_bytes()).is_ok() {
            while self.is_link_open
                && !self.has_flushed
                && asked.elapsed() < FLUSH_ALLOWANCE
                && self.read_messages().is_ok()
            {
                self.collector.drain();
                pipe::wait(&[&self.link.reader], Duration::from_millis(1));
            }
        }
    }

    /// Returns whether any bytes came.
    fn read_messages(&mut self) -> Result<bool, String> {
        match self.buffer.read(&self.link.reader) {
            Ok(Some([])) => return Ok(false),
            Ok(Some(bytes)) => self.inbox.receive(bytes),
            Ok(None) | Err(_) => {
                self.is_link_open = false;
                return Ok(false);
            }
        }
        while let Some(message) = self.inbox.next() {
            self.handle(message.map_err(|_| {
                "the test's process garbled its side channel\n\
                help: does it write to descriptors that it did not open?"
            })?);
        }
        Ok(true)
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Started => {
                self.has_started = true;
                self.deadline =
                    self.options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
                self.collector
                    .begin(self.job.stdio.map_or(DisplayMode::Live, StdioOptions::display_mode));
                answer(&self.link.writer, &[]);
            }
            Message::Record(record) => {
                self.collector.charge(record.cost);
                if record.is_shown {
                    (self.job.on_line)(&record.line);
                }
                self.account.add(record);
            }
            Message::Excused(index) => self.account.excuse(index),
            Message::Stdio(request) => answer(&self.link.writer, self.collector.answer(request)),
            Message::Folder => {
                let path = self.job.folder.path().and_then(|path| {
                    path.to_str().map(str::to_owned).ok_or_else(|| {
                        format!(
                            "`{}` is not UTF-8, so an isolated test cannot be given it",
                            path.display()
                        )
                    })
                });
                answer(
                    &self.link.writer,
                    path.map_or_else(|problem| format!("-{problem}"), |path| format!("+{path}"))
                        .as_bytes(),
                );
            }
            Message::Console(text) => {
                // So that live lines keep their place among what the test printed.
                self.collector.drain();
                console::write(&text);
            }
            Message::Finished(outcome) => self.account.finished = Some(outcome),
            Message::Exiting(problems) => self.account.problems_at_exit = problems,
            Message::Flushed => self.has_flushed = true,
        }
    }
}

/// A write fails only if the child has died, which the loop is about to see.
fn answer(mut writer: &File, bytes: &[u8]) {
    let _ = writer
        .write_all(&(bytes.len() as u64).to_le_bytes())
        .and_then(|()| writer.write_all(bytes));
}
