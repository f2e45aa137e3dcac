//! The isolated child's end of the side channel to its parent.

use super::codec::{Wire, frame};
use super::exit::LINK_CLOSED;
use super::message::{FLUSH, Message};
use crate::report::{Failure, Folder, Outcome, Snapshot, console};
use crate::stdio::{
    Input, Request, Source, StdioCapture, StdioOptions, flush_buffers, flush_unless_held,
};
use crate::sys::{
    background, link, lock, process, process_group, streams, terminal, with_lock_timeout,
};
use once_cell::sync::OnceCell;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

static PARENT: OnceCell<ParentLink> = OnceCell::new();

/// An isolated child's connection to its parent.
pub(crate) struct ParentLink {
    reader: File,
    writer: Mutex<File>,
    /// The socket's device and inode at the start, to detect that the test has closed our
    /// descriptor.
    identity: Option<(u64, u64)>,
    /// A thread holds this lock from sending a request until the parent has answered, so that no
    /// other thread takes the answer.
    asking: Mutex<()>,
    answer: Mutex<Option<Vec<u8>>>,
    answered: Condvar,
    /// With the `tty` option, the descriptor number of the pseudo-terminal's master, to which the
    /// test's input is written. Without `tty`, the string is empty.
    keyboard: String,
    has_finished: AtomicBool,
}

impl ParentLink {
    /// Connects to the parent. From then on, what this process writes is the test's output.
    /// `snapshot` is called if the parent stops the test.
    pub(crate) fn connect(marker: &str, snapshot: fn() -> Snapshot) -> io::Result<&'static Self> {
        let parent = PARENT.get_or_try_init(|| Self::accept(marker))?;
        process_group::start_session();
        process::watch_forks();
        flush_buffers();
        streams::translate_c_newlines(false);
        streams::line_buffer_c();
        parent.send(&Message::Started);
        // The test must not start before the parent answers, because the parent first discards the
        // output so far, which is libtest's own text.
        read_answer(&parent.reader)?;
        background::spawn("parent", Box::new(move || parent.listen(snapshot)))?;
        console::send_to_parent(Box::new(|text| parent.send(&Message::Console(text))));
        Ok(parent)
    }

    fn accept(marker: &str) -> io::Result<Self> {
        let malformed = || io::Error::other("its marker is malformed");
        let (link, keyboard) = marker.split_once(',').ok_or_else(malformed)?;
        let (reader, writer) = link::accept(link)?;
        Ok(Self {
            identity: link::identity(&reader),
            reader,
            writer: Mutex::new(writer),
            asking: Mutex::new(()),
            answer: Mutex::new(None),
            answered: Condvar::new(),
            keyboard: keyboard.to_owned(),
            has_finished: AtomicBool::new(false),
        })
    }

    pub(crate) fn folder(&'static self) -> Folder {
        Folder::OfParent(Box::new(|| {
            match <(bool, String)>::get(&mut &*self.ask(&Message::Folder)) {
                Some((true, path)) => Ok(PathBuf::from(path)),
                Some((false, problem)) => Err(problem),
                None => Err(FORKED.to_owned()),
            }
        }))
    }

    /// Starts the stdio capture of an isolated child. It replaces stdin, through which the child
    /// received its connection to the parent, with the test's input.
    pub(crate) fn capture_stdio(
        &'static self,
        options: &StdioOptions,
        initial: &[u8],
        folder: Arc<Folder>,
    ) -> io::Result<StdioCapture> {
        let keyboard = options.tty.then(|| terminal::receive(&self.keyboard));
        let input = Input::install(options, initial, keyboard.transpose()?)?;
        Ok(StdioCapture::new(Arc::new(self), options, input, folder))
    }

    /// Tells the parent that the test has called `exit`. `failures` returns the failures that the
    /// parent cannot find in the log records that it has received.
    pub(crate) fn tell_of_exit(failures: fn() -> Vec<Failure>, snapshot: fn() -> Snapshot) {
        if let Some(parent) = PARENT.get()
            && !parent.has_finished.load(Relaxed)
        {
            // On Windows, `exit` may have killed a thread that held a lock, so `failures` may time
            // out. The parent then still checks the records for `fail_on` and `assert_no_logs`.
            let failures = with_lock_timeout(failures).unwrap_or_default();
            let snapshot = with_lock_timeout(snapshot).unwrap_or_default();
            // A test may close our descriptor and then exit as expected. `send` would then replace
            // the test's exit code with `LINK_CLOSED`, so `try_send` is used.
            with_lock_timeout(|| parent.try_send(&Message::Exiting(failures, snapshot)));
        }
    }

    /// Sends the outcome and exits, so that the harness prints nothing more.
    pub(crate) fn finish(&self, outcome: Outcome) -> ! {
        self.has_finished.store(true, Relaxed);
        self.send(&Message::Finished(outcome));
        if process::EXIT_SKIPS_FLUSH {
            flush_unless_held();
        }
        process::exit_with_handlers(0)
    }

    /// Sends a message to the parent, or exits if the test has closed the connection. In a process
    /// that the test has forked it does nothing, since no thread there receives answers.
    pub(super) fn send(&self, message: &Message<'_>) {
        if !process::is_forked() && !self.try_send(message) {
            process::exit_at_once(LINK_CLOSED);
        }
    }

    /// Sends a message to the parent. Returns false, and sends nothing, if the test has closed or
    /// replaced the descriptor of the connection.
    fn try_send(&self, message: &Message<'_>) -> bool {
        let mut bytes = Vec::new();
        frame(message, &mut bytes);
        let mut writer = lock(&self.writer);
        let is_ours = link::identity(&writer) == self.identity;
        if is_ours {
            // This fails only if the parent is gone, and then this process is about to be killed.
            let _ = writer.write_all(&bytes);
        }
        is_ours
    }

    pub(super) fn ask(&self, message: &Message<'_>) -> Vec<u8> {
        if process::is_forked() {
            return Vec::new();
        }
        let _asking = lock(&self.asking);
        if link::identity(&self.reader) != self.identity {
            process::exit_at_once(LINK_CLOSED);
        }
        self.send(message);
        let is_pending = |answer: &mut Option<_>| answer.is_none();
        let waited = self.answered.wait_while(lock(&self.answer), is_pending);
        let mut answer = waited.unwrap_or_else(PoisonError::into_inner);
        answer.take().unwrap_or_default()
    }

    fn listen(&self, snapshot: fn() -> Snapshot) {
        let is_ours = || link::identity(&self.reader) == self.identity;
        while is_ours() {
            match read_answer(&self.reader) {
                Ok(Some(answer)) => {
                    *lock(&self.answer) = Some(answer);
                    self.answered.notify_one();
                }
                Ok(None) => {
                    flush_unless_held();
                    // A thread may hold the test's lock until this thread brings it an answer.
                    let snapshot = with_lock_timeout(snapshot).unwrap_or_default();
                    self.send(&Message::Flushed(snapshot));
                }
                // The parent has died, so no process is left to read the test's output or to stop
                // it.
                Err(_) if is_ours() => process_group::kill_own(),
                Err(_) => {}
            }
        }
    }
}

/// Reads the parent's next answer. Returns `None` if the parent sent [`FLUSH`] instead.
fn read_answer(mut reader: &File) -> io::Result<Option<Vec<u8>>> {
    let mut length = [0; size_of::<usize>()];
    reader.read_exact(&mut length)?;
    if length == FLUSH.to_le_bytes() {
        return Ok(None);
    }
    let mut answer = vec![0; usize::from_le_bytes(length)];
    reader.read_exact(&mut answer)?;
    Ok(Some(answer))
}

const FORKED: &str = "a forked process cannot use the handle of its test\n\
                      help: use it in the test's own process, after `waitpid`";

impl Source for &ParentLink {
    fn ask(&self, request: Request) -> Result<Vec<u8>, String> {
        if process::is_forked() {
            Err(FORKED.to_owned())
        } else {
            Ok(ParentLink::ask(self, &Message::Stdio(request)))
        }
    }
}
