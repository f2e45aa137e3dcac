//! The child's side: its line to the parent.

use super::codec::frame;
use super::command::Marker;
use super::message::{FLUSH, Message};
use crate::logs::{self, Mirror, Mirrored};
use crate::report::Folder;
use crate::report::Outcome;
use crate::report::console::{self, Redirect};
use crate::stdio::{
    Input, Request, Source, StdioCapture, StdioOptions, flush_buffers, flush_unless_held,
};
use crate::sys::background;
use crate::sys::lock;
use crate::sys::{ExitHook, link, process_group, streams, terminal};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

pub(crate) struct Parent {
    writer: Mutex<File>,
    /// Locked from a question to its answer, so that each goes to the thread that asked.
    asking: Mutex<()>,
    answer: Mutex<Option<Vec<u8>>>,
    answered: Condvar,
    keyboard: Option<String>,
}

impl Parent {
    /// From here on, what this process writes is the test's output.
    pub(crate) fn connect(marker: &str) -> io::Result<Arc<Self>> {
        let marker =
            Marker::parse(marker).ok_or_else(|| io::Error::other("its marker is malformed"))?;
        let (mut reader, mut writer) = link::accept(marker.link)?;
        process_group::lead();
        flush_buffers();
        streams::translate_c_newlines(false);
        writer.write_all(&frame(&Message::Started))?;

        // Until the answer, the parent is still dropping the harness's text.
        read_answer(&mut reader)?;

        let keyboard = marker.keyboard.map(str::to_owned);
        let parent = Arc::new(Self {
            writer: Mutex::new(writer),
            asking: Mutex::new(()),
            answer: Mutex::new(None),
            answered: Condvar::new(),
            keyboard,
        });
        let listener = Arc::clone(&parent);
        let listen = move || {
            while let Ok(answer) = read_answer(&mut reader) {
                if answer.is_some() {
                    *lock(&listener.answer) = answer;
                    listener.answered.notify_one();
                } else {
                    flush_unless_held();
                    listener.send(&Message::Flushed);
                }
            }
            // The parent is gone, and nobody will ever read or stop this test.
            process_group::kill_own()
        };
        background::spawn("parent", Box::new(listen))?;
        let redirect = Arc::clone(&parent);
        console::set_redirect(Some(Redirect {
            write: Arc::new(move |text| redirect.send(&Message::Console(text.to_owned()))),
            colour: marker.colour,
        }));
        Ok(parent)
    }

    pub(crate) fn folder(self: &Arc<Self>) -> Folder {
        let parent = Arc::clone(self);
        Folder::OfParent(Box::new(move || {
            match String::from_utf8_lossy(&parent.question(&Message::Folder)).split_at_checked(1) {
                Some(("+", path)) => Ok(PathBuf::from(path)),
                failure => Err(failure.unwrap_or_default().1.to_owned()),
            }
        }))
    }

    /// Gives the test its stdin, in place of the side channel that arrived there.
    pub(crate) fn capture_stdio(
        self: &Arc<Self>,
        options: &StdioOptions,
        initial: &[u8],
        folder: Arc<Folder>,
    ) -> io::Result<StdioCapture> {
        let keyboard = self.keyboard.as_deref().map(terminal::receive).transpose()?;
        Ok(StdioCapture::new(
            self.clone(),
            options,
            Input::install(options, initial, keyboard)?,
            folder,
        ))
    }

    /// While the hook lives, a body that calls `exit` still reports a capture that did not work.
    pub(crate) fn watch_exit(self: &Arc<Self>) -> ExitHook {
        static PARENT: OnceLock<Arc<Parent>> = OnceLock::new();
        PARENT.get_or_init(|| Arc::clone(self));
        ExitHook::new(|| {
            _ = PARENT
                .get()
                .inspect(|parent| parent.send(&Message::Exiting(logs::problems_at_exit())))
        })
    }

    /// Exits here, so that the harness prints nothing more. `exit` still flushes the buffers and
    /// writes coverage data.
    pub(crate) fn finish(&self, outcome: Outcome) -> ! {
        self.send(&Message::Finished(outcome));
        std::process::exit(0)
    }

    /// A write fails only if the parent is gone, and then this process is about to be killed.
    fn send(&self, message: &Message) {
        let bytes = frame(message);
        let _ = lock(&self.writer).write_all(&bytes);
    }

    fn question(&self, message: &Message) -> Vec<u8> {
        let _asking = lock(&self.asking);
        self.send(message);
        let answer = self.answered.wait_while(lock(&self.answer), |answer| answer.is_none());
        answer.unwrap_or_else(PoisonError::into_inner).take().unwrap_or_default()
    }
}

/// `None` for [`FLUSH`].
fn read_answer(reader: &mut File) -> io::Result<Option<Vec<u8>>> {
    let mut length = [0; 8];
    reader.read_exact(&mut length)?;
    if length == FLUSH.to_le_bytes() {
        return Ok(None);
    }
    let mut answer =
        vec![0; usize::try_from(u64::from_le_bytes(length)).map_err(io::Error::other)?];
    reader.read_exact(&mut answer)?;
    Ok(Some(answer))
}

impl Source for Parent {
    fn ask(&self, request: Request) -> Result<Vec<u8>, String> {
        Ok(self.question(&Message::Stdio(request)))
    }
}

impl Mirror for Parent {
    fn record(&self, record: Mirrored) {
        self.send(&Message::Record(record));
    }

    fn excuse(&self, index: u32) {
        self.send(&Message::Excused(index));
    }
}
