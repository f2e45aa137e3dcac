//! How a test's body ended, in a form that can cross from a child to its parent.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    pub(crate) failures: Vec<Failure>,
    /// For the report, if there is one.
    pub(crate) notes: Vec<String>,
    /// A check or a case failed on a record too many. Known only in a process of the test's own.
    pub(crate) has_unwanted_record: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Ending {
    /// It returned success, or it exited as `should_exit` asks.
    #[default]
    Passed,
    /// It returned an `Err` or a failing exit code.
    Failed(String),
    Panicked(Panic),
    /// It did not run to an end of its own. A failure says why.
    Stopped,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Panic {
    /// `None` if the payload is no string.
    pub(crate) message: Option<String>,
    /// Known only if our hook saw this very panic.
    pub(crate) location: Option<String>,
    /// Those that were open, with their fields.
    pub(crate) spans: String,
    /// Whether the usual hook has printed it, where the report or the runner shows that.
    pub(crate) is_printed: bool,
}

/// A reason to fail that `#[should_panic]` does not excuse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub(crate) text: String,
    /// The same without its list of records, if the `captured log` section is just that list.
    pub(crate) brief: Option<String>,
    pub(crate) is_broken_rule: bool,
}

impl From<String> for Failure {
    fn from(text: String) -> Self {
        Self {
            text,
            brief: None,
            is_broken_rule: false,
        }
    }
}

impl Outcome {
    pub(crate) fn stopped(reason: String) -> Self {
        Self {
            ending: Ending::Stopped,
            failures: vec![reason.into()],
            ..Self::default()
        }
    }
}

impl Ending {
    pub(crate) fn is_printed_panic(&self) -> bool {
        matches!(self, Self::Panicked(panic) if panic.is_printed)
    }
}

pub(crate) fn panic_message(payload: &(dyn std::any::Any + Send)) -> Option<String> {
    match payload.downcast_ref::<&str>() {
        Some(text) => Some((*text).to_owned()),
        None => payload.downcast_ref::<String>().cloned(),
    }
}
