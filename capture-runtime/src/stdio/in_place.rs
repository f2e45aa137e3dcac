//! Captures the streams of this process, with no child. Such captures nest, and end in any order.

use super::{
    Collected, Collector, Input, Request, Source, StdioCapture, StdioOptions, Stream, flush_buffers,
};
use crate::config::DisplayMode;
use crate::report::{Folder, console};
use crate::sys::{StandardStream, background, lock, pipe, streams};
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

const STANDARD: [StandardStream; 3] = [
    StandardStream::Input,
    StandardStream::Output,
    StandardStream::Error,
];

/// The stdin, stdout and stderr that one capture restores when it ends.
type Saved = Arc<Mutex<Arc<[File; 3]>>>;

/// The saved streams of every running capture, outermost first.
static STACK: Mutex<Vec<Saved>> = Mutex::new(Vec::new());

/// Restores the streams when it is dropped.
struct Redirection(Saved);

impl Redirection {
    fn begin() -> io::Result<Self> {
        flush_buffers();
        let mut stack = lock(&STACK);
        let [stdin, stdout, stderr] = STANDARD.map(streams::duplicate);
        let saved = Arc::new(Mutex::new(Arc::new([stdin?, stdout?, stderr?])));
        console::bypass_lock();
        stack.push(Arc::clone(&saved));
        Ok(Self(saved))
    }
}

impl Drop for Redirection {
    fn drop(&mut self) {
        let mut stack = lock(&STACK);
        let Some(position) = stack.iter().position(|saved| Arc::ptr_eq(saved, &self.0)) else {
            return;
        };
        let files = Arc::clone(&lock(&stack.remove(position)));
        match stack.get(position) {
            // A capture that began later is still running. It takes over our saved streams, and
            // restores them when it ends.
            Some(inner) => *lock(inner) = files,
            None => {
                for (stream, file) in STANDARD.into_iter().zip(files.iter()) {
                    // If this fails, there is no stream left on which to report it.
                    let _ = streams::replace(stream, file);
                }
            }
        }
        if stack.is_empty() {
            // C's newline translation stays off in an isolated test, because the parent process
            // still captures its output.
            streams::translate_c_newlines(!console::is_of_parent());
            console::end_bypass();
        }
    }
}

impl Source for Mutex<Collector> {
    fn ask(&self, request: Request) -> Result<Vec<u8>, String> {
        let mut collector = lock(self);
        let answer = collector.answer(request);
        let failure = collector.failure();
        failure.map_or(Ok(answer), |failure| Err(failure.to_owned()))
    }
}

/// A running capture of this process's streams, with the thread that drains them.
pub(crate) struct InPlace {
    pub(crate) capture: StdioCapture,
    pub(crate) collector: Arc<Mutex<Collector>>,
    redirection: Redirection,
    drainer: JoinHandle<()>,
}

impl InPlace {
    pub(crate) fn start(options: &StdioOptions, folder: Arc<Folder>) -> io::Result<Self> {
        let initial = options.stdin.map(|stdin| stdin()).unwrap_or_default();
        let redirection = Redirection::begin()?;
        let saved = Arc::clone(&redirection.0);
        let forward = move |stream: Stream, bytes: &[u8]| {
            let files = Arc::clone(&lock(&saved));
            drop(streams::write_all(&files[1 + stream as usize], bytes));
        };
        let (mut collector, ends) = Collector::new(options, Box::new(forward))?;
        collector.begin(options.display_mode() == DisplayMode::Live);
        streams::replace(StandardStream::Output, &ends.stdout)?;
        streams::replace(StandardStream::Error, &ends.stderr)?;
        streams::translate_c_newlines(false);
        streams::line_buffer_c();

        let collector = Arc::new(Mutex::new(collector));
        let drained = Arc::clone(&collector);
        let drainer = background::spawn("output", Box::new(move || drain_until_closed(&drained)))?;
        let input = Input::install(options, &initial, ends.keyboard)?;
        Ok(Self {
            capture: StdioCapture::new(collector.clone(), options, input, folder),
            collector,
            redirection,
            drainer,
        })
    }

    /// Ends the capture. Returns its output, and why it stopped early if it did.
    pub(crate) fn finish(self, latest_panic_was_fatal: bool) -> (Collected, Option<String>) {
        self.capture.flush();
        self.capture.detach();
        drop(self.redirection);
        let mut collector = lock(&self.collector);
        let collected = collector.end(latest_panic_was_fatal);
        let failure = collector.failure().map(str::to_owned);
        let is_still_written = !collector.readers().is_empty() || failure.is_some();
        drop(collector);
        // If a writer is still open, such as a subprocess, the thread stays to forward its output.
        if !is_still_written {
            let _ = self.drainer.join();
        }
        (collected, failure)
    }
}

fn drain_until_closed(collector: &Mutex<Collector>) {
    loop {
        let mut collector = lock(collector);
        collector.drain();
        let readers = collector.readers();
        if readers.is_empty() || collector.failure().is_some() {
            return collector.close();
        }
        drop(collector);
        pipe::wait(&readers, Duration::from_secs(1));
    }
}
