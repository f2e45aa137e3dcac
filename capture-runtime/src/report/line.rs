//! A record reduced to text, ready to be laid out.

use super::{SpanLabel, escape, wrap};
use log::Level;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Line {
    pub(crate) level: Level,
    pub(crate) target: String,
    pub(crate) message: String,
    /// Each of the record's fields, as in `a=1`.
    pub(crate) fields: Vec<String>,
    /// The record's spans, outermost first.
    pub(crate) spans: Vec<SpanLabel>,
    pub(crate) module: String,
    pub(crate) file: String,
    pub(crate) line: Option<u32>,
    pub(crate) thread: String,
    pub(crate) phase: String,
    pub(crate) elapsed: Duration,
    pub(crate) since_epoch: Duration,
    /// Whether the application's subscriber rejected the record.
    pub(crate) is_rejected: bool,
}

impl Line {
    /// Returns the message followed by the fields.
    pub(crate) fn body(&self) -> String {
        let has_both = !self.message.is_empty() && !self.fields.is_empty();
        let gap = if has_both { " " } else { "" };
        format!("{}{gap}{}", self.message, self.fields.join(" "))
    }

    /// Formats the record as `INFO foo: first message key=value`, with nothing escaped.
    pub(crate) fn plain(&self) -> String {
        format!("{} {}: {}", self.level, self.target, self.body())
    }

    pub(crate) fn location(&self) -> String {
        self.line
            .map_or_else(|| self.file.clone(), |line| format!("{}:{line}", self.file))
    }

    /// Formats the record for a failure message, escaped and with its source location.
    pub(crate) fn quoted(&self) -> String {
        let start = format!("{:>5} ", self.level);
        let place = format!("({})", escape::inline(short_path(&self.location())));
        self.wrapped(&start, (!self.file.is_empty()).then_some(place), 10)
    }

    /// Writes the target, message, fields and `place` after `start`, on one line if they fit.
    pub(crate) fn wrapped(&self, start: &str, place: Option<String>, indent: usize) -> String {
        let start = format!("{start}{}: ", escape::inline(&self.target));
        let mut line = format!("{start}{}", escape::inline(&self.body()));
        line.extend(place.iter().map(|place| format!("  {place}")));
        if wrap::fits(&line) {
            return line;
        }
        let fields = self.fields.iter().map(|field| escape::inline(field));
        wrap::fill(
            start + &escape::inline(&self.message),
            fields.chain(place),
            indent,
        )
    }
}

/// Cuts the path of a file that cargo has downloaded down to its crate. Any other path stays whole,
/// so that an editor can open it.
pub(crate) fn short_path(path: &str) -> &str {
    let slashed = path.replace('\\', "/");
    let after = |folder: &str| Some(slashed.find(folder)? + folder.len());
    let after_index = |start: usize| Some(start + slashed[start..].find('/')? + 1);
    let start = after("/registry/src/").filter(|start| is_index(&slashed[*start..]));
    let start = start.and_then(after_index).or(after("/git/checkouts/"));
    let is_absolute = std::path::Path::new(path).has_root();
    &path[start.filter(|_| is_absolute).unwrap_or(0)..]
}

/// Whether a path starts with the folder of a registry, whose name ends in a hash of 16 digits.
fn is_index(path: &str) -> bool {
    let folder = path.split('/').next().unwrap_or_default();
    folder
        .rsplit_once('-')
        .is_some_and(|(_, hash)| hash.len() == 16)
}

/// The phase of a record that comes before any call of `phase`.
pub(crate) const FIRST_PHASE: &str = "call";
