//! Redirects the streams of this very process. Such captures nest, and may end in any order.

use super::{
    Collected, Collector, Input, Request, Source, StdioCapture, StdioOptions, Stream, flush_buffers,
};
use crate::config::DisplayMode;
use crate::report::Folder;
use crate::report::console::{self, Redirect};
use crate::sys::background;
use crate::sys::lock;
use crate::sys::{StandardStream, pipe, streams};
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

const STANDARD: [StandardStream; 3] = [
    StandardStream::Input,
    StandardStream::Output,
    StandardStream::Error,
];

/// What stdin, stdout and stderr would be without one capture.
type Saved = Arc<Mutex<Arc<[File; 3]>>>;

struct Stack {
    /// Outermost first.
    saved: Vec<Saved>,
    /// Set if this process is itself captured, by its parent.
    outer_redirect: Option<Redirect>,
}

static STACK: Mutex<Stack> = Mutex::new(Stack {
    saved: Vec::new(),
    outer_redirect: None,
});

/// Puts the streams back when it is dropped.
struct Redirection(Saved);

impl Redirection {
    fn begin() -> io::Result<Self> {
        flush_buffers();
        let mut stack = lock(&STACK);
        let [stdin, stdout, stderr] = STANDARD.map(streams::duplicate);
        let files = Arc::new([stdin?, stdout?, stderr?]);
        if stack.saved.is_empty() {
            let real = Arc::clone(&files);
            let write = Arc::new(move |text: &str| {
                drop((&real[StandardStream::Error as usize]).write_all(text.as_bytes()))
            });
            stack.outer_redirect = console::redirect();
            console::set_redirect(stack.outer_redirect.clone().or(Some(Redirect {
                write,
                colour: console::has_colour(),
            })));
        }
        let saved = Arc::new(Mutex::new(files));
        stack.saved.push(Arc::clone(&saved));
        Ok(Self(saved))
    }
}

impl Drop for Redirection {
    fn drop(&mut self) {
        let mut stack = lock(&STACK);
        let Some(position) = stack
            .saved
            .iter()
            .position(|saved| Arc::ptr_eq(saved, &self.0))
        else {
            return;
        };
        let files = Arc::clone(&lock(&stack.saved.remove(position)));
        match stack.saved.get(position) {
            // A capture that began later goes on, and will put back what this one would have.
            Some(inner) => *lock(inner) = files,
            None => {
                for (stream, file) in STANDARD.into_iter().zip(files.iter()) {
                    // If this fails, there is no stream left to say so on.
                    let _ = streams::replace(stream, file);
                }
            }
        }
        if stack.saved.is_empty() {
            let outer_redirect = stack.outer_redirect.take();
            streams::translate_c_newlines(outer_redirect.is_none());
            console::set_redirect(outer_redirect);
        }
    }
}

impl Source for Mutex<Collector> {
    fn ask(&self, request: Request) -> Result<Vec<u8>, String> {
        let mut collector = lock(self);
        let answer = collector.answer(request);
        collector
            .failure()
            .map_or(Ok(answer), |failure| Err(failure.to_owned()))
    }
}

pub(crate) struct InPlace {
    capture: StdioCapture,
    collector: Arc<Mutex<Collector>>,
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
            drop((&files[1 + stream as usize]).write_all(bytes));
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
        let capture = StdioCapture::new(
            collector.clone(),
            options,
            Input::install(options, &initial, ends.keyboard)?,
            folder,
        );
        Ok(Self {
            capture,
            collector,
            redirection,
            drainer,
        })
    }

    pub(crate) fn capture(&self) -> &StdioCapture {
        &self.capture
    }

    pub(crate) fn collector(&self) -> Arc<Mutex<Collector>> {
        Arc::clone(&self.collector)
    }

    /// What was captured, and why the capture stopped early if it did.
    pub(crate) fn finish(self, latest_panic_was_fatal: bool) -> (Collected, Option<String>) {
        self.capture.flush();
        self.capture.detach();
        drop(self.redirection);
        let mut collector = lock(&self.collector);
        let ended = (
            collector.end(latest_panic_was_fatal),
            collector.failure().map(str::to_owned),
        );
        let is_still_written = !collector.readers().is_empty() || ended.1.is_some();
        drop(collector);
        // A writer that was opened during the capture keeps the thread, which now only forwards.
        if !is_still_written {
            let _ = self.drainer.join();
        }
        ended
    }
}

fn drain_until_closed(collector: &Mutex<Collector>) {
    loop {
        let readers = {
            let mut collector = lock(collector);
            collector.drain();
            collector.close_if_failed();
            collector.readers()
        };
        if readers.is_empty() {
            return;
        }
        pipe::wait(
            &readers.iter().map(Arc::as_ref).collect::<Vec<_>>(),
            Duration::from_secs(1),
        );
    }
}
