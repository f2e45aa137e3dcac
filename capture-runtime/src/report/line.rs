//! A record reduced to text, ready to be laid out.

use super::escape;
use log::Level;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Line {
    pub(crate) level: Level,
    pub(crate) target: String,
    pub(crate) message: String,
    /// The record's fields, as in `a=1 b=2`.
    pub(crate) fields: String,
    /// The record's spans, as in `outer{a=1}:inner`.
    pub(crate) spans: String,
    pub(crate) module: String,
    pub(crate) file: String,
    pub(crate) line: Option<u32>,
    pub(crate) thread: String,
    pub(crate) phase: String,
    pub(crate) elapsed: Duration,
    pub(crate) since_epoch: Duration,
}

impl Line {
    /// Returns the message followed by the fields.
    pub(crate) fn body(&self) -> String {
        let has_both = !self.message.is_empty() && !self.fields.is_empty();
        let gap = if has_both { " " } else { "" };
        format!("{}{gap}{}", self.message, self.fields)
    }

    /// Formats the record as `INFO foo: first message key=value`, with nothing escaped.
    pub(crate) fn plain(&self) -> String {
        format!("{} {}: {}", self.level, self.target, self.body())
    }

    pub(crate) fn location(&self) -> String {
        self.line
            .map_or_else(|| self.file.clone(), |line| format!("{}:{line}", self.file))
    }

    /// Formats the record for a failure message, as one escaped line with its source location.
    pub(crate) fn quoted(&self) -> String {
        let (target, body) = (escape::inline(&self.target), escape::inline(&self.body()));
        let mut quoted = format!("{:>5} {target}: {body}", self.level);
        if !self.file.is_empty() {
            quoted += &format!("  ({})", escape::inline(&self.location()));
        }
        quoted
    }
}

/// The phase of a record that comes before any call of `phase`.
pub(crate) const FIRST_PHASE: &str = "call";
