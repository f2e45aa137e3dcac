//! How a test's body ended, in a form that can cross from a child to its parent.

use crate::logs::Failure;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    pub(crate) failures: Vec<Failure>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ending {
    /// It returned success, or it exited as `should_exit` asks.
    Passed,
    /// It returned an `Err` or a failing exit code.
    Failed(String),
    Panicked(Panic),
    /// It did not run to an end of its own. A breach says why.
    Stopped,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Panic {
    /// `None` if the payload is no string.
    pub(crate) message: Option<String>,
    /// Known only if our hook saw this very panic.
    pub(crate) location: Option<String>,
}

impl Outcome {
    pub(crate) fn stopped(reason: String) -> Self {
        Self { ending: Ending::Stopped, failures: vec![reason.into()] }
    }
}

impl Ending {
    /// Whether the last message that the panic hook printed is about the panic that ended the body.
    pub(crate) fn is_latest_panic(&self) -> bool {
        matches!(self, Self::Panicked(Panic { location: Some(_), .. }))
    }
}
