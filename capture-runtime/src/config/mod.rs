//! What the user asked for, through variables, the command line and option values.

pub(crate) mod filter;
pub(crate) mod harness;
mod rule;
mod settings;
pub(crate) mod target;

pub(crate) use rule::{Allowed, Rule};
pub(crate) use settings::{Isolation, Settings};

/// A parsed line template.
pub(crate) type Template = [capture_grammar::template::Piece];

pub(crate) fn parse_template(text: &str) -> Result<std::sync::Arc<Template>, String> {
    let pieces = capture_grammar::template::parse(text, cfg!(feature = "strftime"))?;
    #[cfg(feature = "strftime")]
    for piece in &pieces {
        if let capture_grammar::template::Piece::Strftime(format) = piece {
            jiff::fmt::strtime::format(format, jiff::Timestamp::UNIX_EPOCH)
                .map_err(|error| format!("`{format}` is not a strftime format: {error}"))?;
        }
    }
    Ok(pieces.into())
}

/// Unwraps a parsed option that a test has passed to a method. `what` names the option in the
/// panic.
#[track_caller]
pub(crate) fn or_panic<T>(what: &str, parsed: Result<T, String>) -> T {
    match parsed {
        Ok(value) => value,
        Err(problem) => panic!("bad {what}: {problem}"),
    }
}

/// Compiles a pattern that a test has written. `instead` says how to match plain text.
#[track_caller]
pub(crate) fn parse_regex(pattern: &str, instead: &str) -> regex_lite::Regex {
    match regex_lite::Regex::new(pattern) {
        Ok(regex) => regex,
        Err(error) => {
            panic!("bad regex `{pattern}`: {error}\nhelp: to match this text as it is, {instead}")
        }
    }
}

/// Implements `From` for the usual string types, by way of `$make`, which takes a `&str`.
macro_rules! from_text {
    ($matcher:ty, $make:expr) => {
        from_text!($matcher, $make, &str, &&str, String, &String);
    };
    ($matcher:ty, $make:expr, $($text:ty),+) => {$(
        impl From<$text> for $matcher {
            fn from(text: $text) -> Self {
                $make(&text)
            }
        }
    )+};
}

pub(crate) use from_text;

/// When what was captured is shown. `CAPTURE_DISPLAY` overrides it.
///
/// ```
/// use capture_runtime::{DisplayMode, LogCapture};
///
/// let logs = LogCapture::builder().display(DisplayMode::Live).start();
/// log::info!("on stderr at once, and captured too");
/// assert_eq!(logs.len(), 1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DisplayMode {
    /// Captured logs and output are never shown. A failing test still says why it failed.
    Never,
    /// Captured logs and output are shown only if the test fails.
    #[default]
    Failure,
    /// Captured logs and output are shown even if the test passes. They are then written as one
    /// block to the real stderr.
    Always,
    /// Captured logs and output are written to the real stdout and stderr as they are produced.
    Live,
}

impl DisplayMode {
    pub(crate) fn shows_sections(self, failed: bool) -> bool {
        self == Self::Always || (self == Self::Failure && failed)
    }
}
