//! What a check looks for in a stream.

use crate::config::parse_regex;
use memchr::memmem;
use regex_lite::Regex;
use std::fmt;
use std::ops::Range;

/// A literal text or a regular expression, to find in a stream.
///
/// Wherever a pattern is taken, a string stands for that literal text. A check returns its match
/// as a `Vec<String>`: the whole match, then each group. A group that took no part is empty.
///
/// ```
/// # use capture_runtime::{Pattern, StdioCapture};
/// # let io = StdioCapture::start().unwrap();
/// println!("listening on 8080");
///
/// io.assert_stdout_contains("listening");
/// let found = io.assert_stdout_contains(Pattern::regex(r"on (\d+)\n"));
/// assert_eq!(found, ["on 8080\n", "8080"]);
/// ```
#[derive(Clone)]
#[must_use = "a pattern checks nothing until it is given to an assertion"]
pub struct Pattern(Kind);

#[derive(Clone)]
enum Kind {
    Literal(String),
    Regex(Regex),
}

impl Pattern {
    /// A regular expression, in the syntax of `regex-lite`.
    ///
    /// # Panics
    ///
    /// If it is not valid.
    #[track_caller]
    pub fn regex(pattern: &str) -> Self {
        Self(Kind::Regex(parse_regex(pattern, "pass it as a string")))
    }

    /// Panics if the pattern matches the empty text, and so any output.
    #[track_caller]
    pub(super) fn refuse_if_empty(&self) {
        assert!(
            !self.is_in(b""),
            "this check could never fail: {self} matches an empty text, which occurs in \
             any output\n\
             help: give it something that must be there"
        );
    }

    /// Whether the pattern spells out the escape character, which `strip_ansi` removes.
    pub(super) fn has_escape(&self) -> bool {
        match &self.0 {
            Kind::Literal(text) => text.contains('\x1b'),
            Kind::Regex(regex) => {
                let source = regex.as_str().to_lowercase();
                ["\x1b", r"\x1b", r"\u{1b}"]
                    .iter()
                    .any(|each| source.contains(each))
            }
        }
    }

    pub(super) fn is_in(&self, bytes: &[u8]) -> bool {
        self.find(&String::from_utf8_lossy(bytes)).is_some()
    }

    /// Returns the place of the first match, and its groups.
    pub(super) fn find(&self, text: &str) -> Option<Found> {
        self.find_from(text, 0, 0)
    }

    /// Returns the first match at or after `start`. The `searched` bytes after `start` are known to
    /// hold no match, so a literal pattern does not search them again.
    pub(super) fn find_from(&self, text: &str, start: usize, searched: usize) -> Option<Found> {
        let rest = text.get(start..)?;
        match &self.0 {
            _ if searched > 0 && searched == rest.len() => None,
            Kind::Literal(literal) => {
                let from = start + searched.saturating_sub(literal.len());
                let at = from + memmem::find(&text.as_bytes()[from..], literal.as_bytes())?;
                Some((at..at + literal.len(), vec![literal.clone()]))
            }
            Kind::Regex(regex) => {
                // A leading `^` anchors the match at `start`, as in pexpect. Any other regex also
                // sees the text before `start`, so that `(?m)^` and `\b` cannot match inside a line
                // or word.
                let (captures, offset) = match regex.as_str().starts_with('^') {
                    true => (regex.captures(rest)?, start),
                    false => (regex.captures_at(text, start)?, 0),
                };
                let whole = captures.get(0)?;
                let groups = captures
                    .iter()
                    .map(|group| group.map_or("", |found| found.as_str()));
                let place = offset + whole.start()..offset + whole.end();
                Some((place, groups.map(str::to_owned).collect()))
            }
        }
    }
}

/// The place of a match in a text, and the text of each group.
type Found = (Range<usize>, Vec<String>);

/// A literal is written in quotes, and a regular expression between slashes.
impl fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Literal(text) => write!(formatter, "{text:?}"),
            Kind::Regex(regex) => write!(formatter, "/{regex}/"),
        }
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Pattern({self})")
    }
}

impl From<&Self> for Pattern {
    fn from(pattern: &Self) -> Self {
        pattern.clone()
    }
}

macro_rules! from_text {
    ($($text:ty),*) => {$(
        impl From<$text> for Pattern {
            fn from(text: $text) -> Self {
                Self(Kind::Literal(text.to_string()))
            }
        }
    )*};
}

from_text!(&str, &&str, String, &String);
