//! How a test's body ended, in a form that can cross from a child to its parent.

/// The result of running a test's body, before `#[should_panic]` is taken into account.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    pub(crate) failures: Vec<Failure>,
    /// Notes to add to the report, if one is printed.
    pub(crate) notes: Vec<String>,
    /// Whether the test failed because of a record that it forbids, as opposed to a missing one.
    /// The value is reliable only if the test has its own process.
    pub(crate) has_unwanted_record: bool,
    pub(crate) snapshot: Snapshot,
}

/// What was going on at the moment when a test failed, before unwinding changed it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Snapshot {
    /// The numbers of the captured spans that were open.
    pub(crate) open_spans: Vec<u64>,
    /// A note on each subprocess that had ended, and had not been waited for.
    pub(crate) ended_subprocesses: Vec<String>,
}

/// How a test's body ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Ending {
    /// The body returned success, or exited as `should_exit` asks.
    #[default]
    Passed,
    /// The body returned an `Err` or a failing exit code.
    Failed(String),
    Panicked(Panic),
    /// The body never started or was cut short, as by a crash. A [`Failure`] says why.
    Stopped,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Panic {
    /// The panic's message, or `None` if its payload is not a string.
    pub(crate) message: Option<String>,
    /// The panic's source location, which is known only if our hook saw the panic.
    pub(crate) location: Option<String>,
    /// The spans that were open at the panic, with their fields, as a report shows them. It is empty
    /// for the panic of a check.
    pub(crate) spans: String,
    /// Whether the default hook has printed the panic where the report or the runner will show it.
    pub(crate) is_printed: bool,
}

/// A reason to fail that `#[should_panic]` does not excuse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    /// The message. It is empty if it would add nothing to that of a check which has failed.
    pub(crate) text: String,
    /// `text` without its list of records. It is set only if the report's `captured log` section
    /// lists exactly those records, so that they are not shown twice.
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
