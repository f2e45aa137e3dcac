//! What a check looks for in a stream.

use super::quote::quoted;
use super::regex;
use crate::config::{from_text, parse_regex};
use crate::report::{ensure, escape::character_start, similarity::longest_word};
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
    /// `^` and `$` are the start and end of the whole text, and with `(?m)` those of a line. In an
    /// [`expect`](crate::StdioCapture::expect_stdout), the text starts where the previous match
    /// ended. `(?i)`, `\w` and `\d` know only ASCII.
    ///
    /// # Panics
    ///
    /// If it is not valid.
    #[track_caller]
    pub fn regex(pattern: &str) -> Self {
        Self(Kind::Regex(parse_regex(pattern, "pass it as a string")))
    }

    /// Panics if the pattern is certain to match any output.
    #[track_caller]
    pub(super) fn refuse_if_vacuous(&self) {
        let always_matches = match &self.0 {
            Kind::Literal(text) => text.is_empty(),
            Kind::Regex(regex) => regex::always_matches(regex),
        };
        ensure!(
            !always_matches,
            "this check could never fail: {self} matches an empty text, which occurs in \
             any output\n\
             help: give it something that must be there"
        );
    }

    /// Whether the pattern is certain to need the escape character, which `strip_ansi` removes.
    pub(super) fn needs_escape(&self) -> bool {
        match &self.0 {
            Kind::Literal(text) => text.contains('\x1b'),
            Kind::Regex(regex) => regex::needs_escape(regex),
        }
    }

    /// The text by which similar lines are found.
    pub(super) fn text(&self) -> &str {
        match &self.0 {
            Kind::Literal(text) => text,
            Kind::Regex(regex) => longest_word(regex.as_str()).unwrap_or_default(),
        }
    }

    /// Returns a hint if the pattern, which has no match in `text`, has one when it is read as a
    /// regex or line by line.
    pub(super) fn misread_hint(&self, text: &str) -> Option<String> {
        match &self.0 {
            Kind::Literal(literal) => {
                let regex = Self(Kind::Regex(Regex::new(literal).ok()?));
                let (_, groups) = regex.find(regex.quick_part(text))?;
                let found = quoted(groups.first().filter(|all| !all.is_empty())?.as_bytes());
                Some(format!(
                    "note: a string is searched for as it is, but as a regex it would match {found}\n\
                     help: if that is meant, use `Pattern::regex(..)`"
                ))
            }
            Kind::Regex(_) => self.line_by_line_hint(text).map(str::to_owned),
        }
    }

    /// Returns a hint if this is a regex that has a match in `text` only with `(?m)`.
    pub(super) fn line_by_line_hint(&self, text: &str) -> Option<&'static str> {
        let Kind::Regex(regex) = &self.0 else {
            return None;
        };
        let source = Some(regex.as_str()).filter(|source| source.contains(['^', '$']))?;
        let found = Regex::new(&format!("(?m){source}")).ok()?.find(text)?;
        // What follows the last newline is no line if it is empty.
        (found.start() < text.len() && !regex.is_match(text)).then_some(
            "help: `^` and `$` mean the start and end of the whole text; for those of a line, begin \
             the regex with `(?m)`",
        )
    }

    /// The most text that the pattern searches in about a tenth of a second, in an unoptimised build.
    pub(super) fn quick_length(&self) -> usize {
        match self.0 {
            Kind::Literal(_) => 4 << 20,
            Kind::Regex(_) => 256 << 10,
        }
    }

    /// Returns the end of `text`, of a length that several hints can search without holding a
    /// failure up.
    pub(super) fn quick_part<'a>(&self, text: &'a str) -> &'a str {
        let start = text.len().saturating_sub(self.quick_length() / 4);
        &text[character_start(text.as_bytes(), start)..]
    }

    /// Returns how many bytes [`Self::find_from`] must read of `length`, if the first `searched` of
    /// them hold no match.
    pub(super) fn left_to_search(&self, length: usize, searched: usize) -> usize {
        match &self.0 {
            _ if searched == length => 0,
            Kind::Literal(literal) => length - searched.saturating_sub(literal.len()),
            Kind::Regex(_) => length,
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
        let left = self.left_to_search(text.get(start..)?.len(), searched);
        match &self.0 {
            _ if searched > 0 && left == 0 => None,
            Kind::Literal(literal) => {
                let from = text.len() - left;
                let at = from + memmem::find(&text.as_bytes()[from..], literal.as_bytes())?;
                Some((at..at + literal.len(), vec![literal.clone()]))
            }
            Kind::Regex(regex) => {
                let (captures, offset) = regex::captures_from(regex, text, start)?;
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
pub(super) type Found = (Range<usize>, Vec<String>);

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

from_text!(Pattern, |text: &str| Pattern(Kind::Literal(
    text.to_owned()
)));
