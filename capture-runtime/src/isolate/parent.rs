//! The parent's side: one loop that drains the child's output and answers its messages.

use super::codec::Inbox;
use super::message::Message;
use super::relay::{self, Reprinter};
use super::{command, exit};
use crate::config::DisplayMode;
use crate::config::harness::Harness;
use crate::logs::{Breach, Mirrored, Offence};
use crate::outcome::{Ending, Outcome};
use crate::report::{Excerpt, Folder, Line, console, escape};
use crate::stdio::{Collected, Collector, StdioOptions};
use crate::sys::link::Offer;
use crate::sys::process::Family;
use crate::sys::{ReadBuffer, pipe};
use std::fs::File;
use std::io::{self, Write};
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// `timeout` is for the body. A slow start, on a busy machine or in an emulator, gets this on top.
const START_ALLOWANCE: Duration = Duration::from_secs(60);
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
    family: Family,
    link: Offer,
    is_link_open: bool,
    inbox: Inbox,
    buffer: ReadBuffer,
    collector: Collector,
    /// The id of the process that runs the body, once it has started.
    leader: Option<u32>,
    deadline: Option<Instant>,
    finished: Option<Outcome>,
    log: Excerpt<Line>,
    /// By index, and `None` once excused. Kept only for `should_exit`, where the child gives no verdict.
    offenders: Vec<(u32, Option<(Offence, Line)>)>,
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
        let (child, link) = command::spawn(job.test, ends)?;
        Ok(Self {
            job,
            options,
            family: Family::of(&child)?,
            child,
            link,
            is_link_open: true,
            inbox: Inbox::default(),
            buffer: ReadBuffer::default(),
            collector,
            leader: None,
            deadline: options.timeout.and_then(|timeout| {
                Instant::now().checked_add(timeout.saturating_add(START_ALLOWANCE))
            }),
            finished: None,
            log: Excerpt::for_section(),
            offenders: Vec::new(),
        })
    }

    fn run(mut self) -> Supervised {
        let end = self.wait_for_end();
        if end.is_err() {
            self.family.kill(self.leader.unwrap_or(self.child.id()));
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
        // What it sent just before the end.
        while let Ok(true) = self.read_messages() {}
        let output = self
            .collector
            .end(self.finished.as_ref().is_some_and(|outcome| outcome.ending.is_latest_panic()));
        let outcome = match self.collector.failure().map(str::to_owned).map_or(end, Err) {
            Ok(status) => self.judge(status, &output),
            Err(reason) => Outcome::stopped(reason),
        };
        self.family.release();
        Supervised {
            outcome,
            log: self.log,
            output: if self.leader.is_some() { output } else { Collected::default() },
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
                return Err(exit::timed_out(timeout));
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
            self.handle(message.map_err(|_| "the test's process garbled its side channel\nhelp: does it write to descriptors that it did not open?")?);
        }
        Ok(true)
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Started(leader) => {
                self.leader = Some(leader);
                self.deadline =
                    self.options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
                self.collector
                    .begin(self.job.stdio.map_or(DisplayMode::Live, StdioOptions::display_mode));
                answer(&self.link.writer, &[]);
            }
            Message::Record(record) => self.take_record(record),
            Message::Excused(index) => {
                if let Ok(position) =
                    self.offenders.binary_search_by_key(&index, |(known, _)| *known)
                {
                    self.offenders[position].1.take_if(|(offence, _)| *offence != Offence::NoLogs);
                }
            }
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
            Message::Finished(outcome) => self.finished = Some(outcome),
        }
    }

    fn take_record(&mut self, Mirrored { index, line, cost, is_shown, offence }: Mirrored) {
        self.collector.charge(cost);
        if let (Some(offence), Some(_)) = (offence, self.options.exit) {
            self.offenders.push((index, Some((offence, line.clone()))));
        }
        if is_shown {
            (self.job.on_line)(&line);
            self.log.push(line);
        }
    }

    fn judge(&mut self, status: ExitStatus, output: &Collected) -> Outcome {
        if self.leader.is_none() {
            let said = escape::paragraph(&String::from_utf8_lossy(&output.streams.concat()));
            let said = if said.is_empty() {
                said
            } else {
                format!("\nnote: it wrote:\n{said}")
                    .replace('\n', "\n    ")
                    .replacen("\n    ", "\n", 1)
            };
            return Outcome::stopped(exit::never_started(self.job.test, status) + &said);
        }
        if let Some(mut outcome) = self.finished.take() {
            outcome
                .breaches
                .extend((!status.success()).then(|| exit::failed_afterwards(status).into()));
            return outcome;
        }
        let mut breaches: Vec<Breach> = exit::problems(status, self.options.exit, &output.streams)
            .into_iter()
            .map(Breach::from)
            .collect();
        let unexcused = || self.offenders.iter().filter_map(|(_, offender)| offender.as_ref());
        if let Some(rule) = unexcused().map(|(rule, _)| *rule).min() {
            let mut offenders = Excerpt::for_message();
            offenders.extend(unexcused().map(|(_, line)| line.clone()));
            let is_whole_log =
                offenders.total() == self.log.total() && offenders.kept().eq(self.log.kept());
            breaches.push(Breach::of_policy(rule, &offenders, is_whole_log));
        }
        Outcome {
            ending: if breaches.is_empty() { Ending::Passed } else { Ending::Stopped },
            breaches,
        }
    }
}

/// A write fails only if the child has died, which the loop is about to see.
fn answer(mut writer: &File, bytes: &[u8]) {
    let _ = writer
        .write_all(&(bytes.len() as u64).to_le_bytes())
        .and_then(|()| writer.write_all(bytes));
}
