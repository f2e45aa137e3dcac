//! What a test function returns.

use std::fmt::Debug;
use std::process::ExitCode;

/// A type that a test can return. Unlike `Termination`, it can be inspected without being consumed,
/// and the parent of an isolated test can construct a passing value.
#[diagnostic::on_unimplemented(
    message = "a captured test cannot return `{Self}`",
    note = "return `()`, `ExitCode`, or a `Result` of one of them whose error is `Debug`"
)]
pub trait Returned {
    fn success() -> Self;
    fn failure(&self) -> Option<String>;
}

impl Returned for () {
    fn success() -> Self {}

    fn failure(&self) -> Option<String> {
        None
    }
}

impl Returned for ExitCode {
    fn success() -> Self {
        Self::SUCCESS
    }

    fn failure(&self) -> Option<String> {
        // `ExitCode` shows its number only in its `Debug` text.
        let number = format!("{self:?}").replace(|letter: char| !letter.is_ascii_digit(), "");
        let failure = format!("the test returned the failing exit code {number}");
        (*self != Self::SUCCESS).then_some(failure)
    }
}

impl<T: Returned, E: Debug> Returned for Result<T, E> {
    fn success() -> Self {
        Ok(T::success())
    }

    fn failure(&self) -> Option<String> {
        self.as_ref().map_or_else(
            |error| Some(format!("the test returned an error\n\nError: {error:?}")),
            T::failure,
        )
    }
}
