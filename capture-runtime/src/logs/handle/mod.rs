//! The handle that a test holds, and its plain reads.

mod assert;
mod checks;
mod control;
mod explain;
mod hints;
mod pairing;
mod search;
mod secret;
mod sequence;
mod spans;
mod tree;
mod verdict;
mod wait;

pub use control::LevelGuard;
pub(crate) use verdict::has_unwanted_record;

use super::builder::LogCaptureBuilder;
use super::data::Record;
use super::matcher::Matcher;
use super::store::{Owner, State, View, ViewId};
use crate::report::template;
use log::Level;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

/// The records that one test has logged, through `log` and `tracing`, in order.
///
/// [`capture_logs`](crate::capture_logs) passes it to a test that has a parameter of this type,
/// and [`LogCapture::builder`] starts one by hand. Clones share the same records. A handle that
/// outlives its capture stays readable, and takes no more.
///
/// ```
/// use capture_runtime::{Level, LogCapture};
///
/// let logs = LogCapture::builder().start();
/// log::info!(target: "foo", "first message");
/// log::warn!(target: "foo", key = "value"; "second");
///
/// assert_eq!((logs.len(), logs.is_empty()), (2, false));
/// assert_eq!(logs.messages(), ["first message", "second"]);
/// assert_eq!(logs.tuples()[1], ("foo".into(), Level::Warn, "second".into()));
/// assert_eq!(logs.records()[1].field("key").unwrap(), "value");
/// assert_eq!(logs.text(), "INFO foo: first message\nWARN foo: second key=value\n");
/// ```
#[derive(Clone)]
pub struct LogCapture(Arc<ViewRef>);

/// A reference to one capture's state inside its test's [`Owner`]. Dropping it frees that state.
struct ViewRef {
    owner: Arc<Owner>,
    id: ViewId,
}

impl Drop for ViewRef {
    fn drop(&mut self) {
        self.owner.forget(self.id);
    }
}

// A panic cannot leave a capture half-updated, since no user code runs during an update.
impl UnwindSafe for LogCapture {}
impl RefUnwindSafe for LogCapture {}

impl LogCapture {
    /// Options for a capture without the attribute: in a doctest, or around one block.
    pub fn builder() -> LogCaptureBuilder {
        LogCaptureBuilder::new()
    }

    /// Every record since the last [`take`](Self::take) or [`clear`](Self::clear).
    #[must_use]
    pub fn records(&self) -> Vec<Record> {
        self.read(|state, view| state.records(view, view.visible()))
    }

    /// The message of each record.
    #[must_use]
    pub fn messages(&self) -> Vec<String> {
        self.map_texts(|(_, _, message)| message.to_owned())
    }

    /// The target, level and message of each record.
    #[must_use]
    pub fn tuples(&self) -> Vec<(String, Level, String)> {
        self.map_texts(|(level, target, message)| (target.to_owned(), level, message.to_owned()))
    }

    /// Returns one line per record, as `INFO foo: message key=value` or by the `format` option.
    ///
    /// No environment variable changes the text, so it suits snapshots. A newline inside a record
    /// is written `\n`. In a `format` template, `{spans}` shows spans of any level, with their
    /// latest values; for captured spans only, see [`tree`](Self::tree) and [`Matcher::inside`].
    #[must_use]
    pub fn text(&self) -> String {
        let format = self.read(|_, view| view.options.format.clone());
        let lines = self.records().into_iter().map(|record| match &format {
            Some(format) => template::plain(format, &record.to_snapshot_line(), &self.owner().name),
            None => record.plain(),
        });
        lines.map(|line| line + "\n").collect()
    }

    /// The number of records.
    #[must_use]
    pub fn len(&self) -> usize {
        self.read(|_, view| view.visible().len())
    }

    /// Whether there is no record.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        let is_empty = self.len() == 0;
        if is_empty {
            self.note_at_most_check(&Matcher::any(), false);
        }
        is_empty
    }

    /// Returns the records, and hides them from later reads and assertions.
    ///
    /// It also hides the spans that have closed from span checks and from [`tree`](Self::tree).
    /// The report, `assert_no_logs` and `fail_on` still see everything.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// log::info!("first");
    /// assert_eq!(logs.take()[0].message(), "first");
    /// log::info!("second");
    /// assert_eq!(logs.messages(), ["second"]);
    /// logs.clear();
    /// assert!(logs.is_empty());
    /// ```
    pub fn take(&self) -> Vec<Record> {
        let mut state = self.owner().state();
        let view = state.view(self.id());
        let records = state.records(view, view.visible());
        state.view_mut(self.id()).hide_all();
        records
    }

    /// Like [`take`](Self::take), without returning the records.
    pub fn clear(&self) {
        self.edit(View::hide_all);
    }

    /// A folder for this test's own files.
    ///
    /// With `CAPTURE_DIR` it is the test's folder there, and is kept. Otherwise it is temporary,
    /// and is removed when the test ends.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// std::fs::write(logs.dir().join("response.json"), "{}").unwrap();
    /// ```
    ///
    /// # Panics
    ///
    /// If the folder cannot be made.
    #[must_use]
    #[track_caller]
    pub fn dir(&self) -> PathBuf {
        self.owner().folder.path_or_panic()
    }

    pub(super) fn new(owner: Arc<Owner>, id: ViewId) -> Self {
        Self(Arc::new(ViewRef { owner, id }))
    }

    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub(super) fn owner(&self) -> &Arc<Owner> {
        &self.0.owner
    }

    pub(super) fn id(&self) -> ViewId {
        self.0.id
    }

    /// Calls `read` under the test's lock, so `read` must run no user code.
    pub(super) fn read<T>(&self, read: impl FnOnce(&State, &View) -> T) -> T {
        let state = self.0.owner.state();
        read(&state, state.view(self.0.id))
    }

    /// Calls `edit` under the test's lock, so `edit` must run no user code.
    pub(super) fn edit<T>(&self, edit: impl FnOnce(&mut View) -> T) -> T {
        edit(self.0.owner.state().view_mut(self.0.id))
    }

    fn record_at(&self, index: u32) -> Record {
        self.read(|state, view| state.record(view, index))
    }

    fn records_at(&self, indices: &[u32]) -> Vec<Record> {
        self.read(|state, view| state.records(view, indices))
    }

    fn map_texts<T>(&self, map: impl Fn((Level, &str, &str)) -> T) -> Vec<T> {
        self.read(|state, view| {
            let text_of = |index: &u32| state.journal.text_of(*index);
            view.visible().iter().map(text_of).map(map).collect()
        })
    }
}

/// The same as [`LogCapture::text`].
impl fmt::Display for LogCapture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text())
    }
}

impl fmt::Debug for LogCapture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let records = self.records();
        formatter.debug_tuple("LogCapture").field(&records).finish()
    }
}
