//! The handle that a test holds.

// The reference shows the methods in the order of these modules, with what everyone needs first.
mod assert;

mod wait;

mod read;

mod sequence;

mod spans;

mod secret;

mod control;

mod checks;
mod explain;
mod hints;
mod pairing;
mod search;
mod tree;
mod verdict;

pub use control::LevelGuard;
pub(crate) use hints::FIND_IN_OUTPUT;
pub(crate) use verdict::has_unwanted_record;

use super::builder::LogCaptureBuilder;
use super::data::Record;
use super::store::{Owner, State, View, ViewId};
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
/// use capture_runtime::{Level, LogCapture, Matcher};
///
/// let logs = LogCapture::builder().start();
/// log::info!(target: "foo", "first message");
/// log::warn!(target: "foo", key = "value"; "second");
///
/// logs.assert_logged(Matcher::warn().contains("second").field("key", "value"));
/// assert_eq!((logs.len(), logs.is_empty()), (2, false));
/// assert_eq!(logs.messages(), ["first message", "second"]);
/// assert_eq!(logs.tuples()[1], ("foo".into(), Level::Warn, "second".into()));
/// assert_eq!(logs.records()[1].field("key").unwrap(), "value");
/// assert_eq!(logs.text(), "INFO foo: first message\nWARN foo: second key=value\n");
/// ```
#[derive(Clone)]
#[doc(alias("caplog", "LogCaptureFixture", "testing_logger"))]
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

/// # Without the attribute, and files
impl LogCapture {
    /// Options for a capture without the attribute: in a doctest, or around one block.
    pub fn builder() -> LogCaptureBuilder {
        LogCaptureBuilder::new()
    }

    /// A folder for this test's own files.
    ///
    /// With `CAPTURE_DIR` it is the test's folder there, and is kept. Otherwise it is temporary,
    /// and is removed when the test ends.
    ///
    /// The folder may not have the test's exact name. A name that is not safe as a folder is changed
    /// and gets a hash, as does one with capitals on macOS and Windows. A binary or integration test
    /// that has the library's name gets `-bin` or `-test`.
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
}

impl LogCapture {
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
