//! How near a record comes to a matcher that it does not satisfy.

use super::difference::{is_pattern_for, is_spelt_out};
use super::mentions::{line, mentions};
use super::{Condition, Matcher};
use crate::config::target::is_near_miss;
use crate::logs::data::Record;
use crate::report::escape;

/// Longer texts are compared by their start.
const COMPARED_BYTES: usize = 200;
/// A message that lacks more of the wanted text than this is about something else.
const MOST_PERCENT_ABSENT: usize = 55;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::logs) enum Resemblance {
    Unrelated,
    Similar,
    /// It has the wanted text or field, so it is surely the record that was meant.
    Meant,
}

impl Matcher {
    /// One phrase for each part that differs.
    pub(in crate::logs) fn differences(&self, record: &Record) -> Vec<String> {
        let level = (!self.accepts_level(record.level))
            .then(|| format!("level is {}, not {}", record.level, self.level_words()));
        let failed = self
            .conditions
            .iter()
            .filter(|condition| !condition.holds(record));
        level
            .into_iter()
            .chain(failed.map(|condition| condition.difference(record)))
            .collect()
    }

    /// A record, and under it each part that keeps it from matching.
    pub(in crate::logs) fn annotate(&self, record: &Record) -> String {
        let mut text = record.to_line().quoted();
        for difference in self.differences(record) {
            text += &format!("\n          ^ {difference}");
        }
        text
    }

    pub(in crate::logs) fn is_about_fields(&self) -> bool {
        let is_field = |condition: &Condition| {
            matches!(
                condition,
                Condition::Field(..) | Condition::HasField(_) | Condition::SpanField(..)
            )
        };
        self.conditions.iter().any(is_field)
    }

    /// Whether only the type or the place of a field keeps the record from matching.
    pub(in crate::logs) fn misses_by_a_field(&self, record: &Record) -> bool {
        self.accepts_level(record.level)
            && self
                .conditions
                .iter()
                .all(|condition| condition.nearly_holds(record))
            && !self.matches(record)
    }

    /// For a record that matches by a part which a list does not show: that record in full.
    pub(in crate::logs) fn hidden_match(&self, record: &Record) -> Option<String> {
        let shown = record.to_line().plain();
        let is_hidden = |condition: &Condition| match condition {
            Condition::Mentions(text) => !shown.contains(&text.replace('"', "")),
            Condition::SpanField(..) => true,
            _ => false,
        };
        self.conditions
            .iter()
            .any(is_hidden)
            .then(|| escape::inline(&line(record, false, true)))
    }

    /// Zero for a match. An unrelated message weighs most, since the text is what names an event.
    pub(in crate::logs) fn distance(&self, record: &Record) -> usize {
        let failed = self
            .conditions
            .iter()
            .filter(|condition| !condition.holds(record));
        let weights = failed.map(|condition| match condition.wanted_text() {
            Some(text) if is_anywhere_in(record, text) => 30,
            Some(text) => 50 + 3 * percent_absent(text, &record.message),
            None => 100,
        });
        weights.sum::<usize>()
            + if self.accepts_level(record.level) {
                0
            } else {
                100
            }
    }

    /// By the conditions that say what a record is about. Without any, every record is similar.
    pub(in crate::logs) fn resemblance(&self, record: &Record) -> Resemblance {
        let each = self
            .conditions
            .iter()
            .filter_map(|condition| condition.resemblance(record));
        let is_near_target = || {
            self.targets()
                .any(|path| is_near_miss(record.target(), path))
        };
        each.max().unwrap_or(if is_near_target() {
            Resemblance::Meant
        } else {
            Resemblance::Similar
        })
    }

    pub(in crate::logs) fn wants_text(&self, is_it: impl Fn(&str) -> bool) -> bool {
        self.conditions
            .iter()
            .filter_map(Condition::wanted_text)
            .any(is_it)
    }

    /// A copy that asks only about the message.
    pub(in crate::logs) fn message_only(&self) -> Self {
        let conditions = self
            .conditions
            .iter()
            .filter(|condition| condition.wanted_text().is_some());
        Self {
            conditions: conditions.cloned().collect(),
            ..Self::any()
        }
    }
}

impl Condition {
    fn wanted_text(&self) -> Option<&str> {
        match self {
            Self::Message(text) | Self::Contains(text) | Self::Mentions(text) => Some(text),
            // Its longest word is the part that a message would share.
            Self::Regex(regex) => {
                let words = regex.as_str().split(|letter: char| !letter.is_alphabetic());
                words
                    .max_by_key(|word| word.len())
                    .filter(|word| word.len() > 2)
            }
            _ => None,
        }
    }

    fn resemblance(&self, record: &Record) -> Option<Resemblance> {
        if let Self::Field(name, _) | Self::HasField(name) | Self::SpanField(name, _) = self {
            let of_spans = record.spans.iter().flat_map(|span| span.fields());
            let names = record.fields.iter().chain(of_spans).map(|(name, _)| name);
            return Some(
                match names.map(|known| strsim::osa_distance(known, name)).min() {
                    Some(0) => Resemblance::Meant,
                    _ if is_spelt_out(name, record) => Resemblance::Meant,
                    Some(1..=2) => Resemblance::Similar,
                    _ => Resemblance::Unrelated,
                },
            );
        }
        let text = self.wanted_text()?;
        let is_typo = |word: &str| {
            text.len() > 2
                && word.len().abs_diff(text.len()) < 2
                && strsim::osa_distance(word, text) == 1
        };
        Some(
            if is_anywhere_in(record, text) || is_pattern_for(text, record) {
                Resemblance::Meant
            } else if percent_absent(text, &record.to_line().body()) <= MOST_PERCENT_ABSENT
                || record.message.split_whitespace().any(is_typo)
            {
                Resemblance::Similar
            } else {
                Resemblance::Unrelated
            },
        )
    }
}

fn is_anywhere_in(record: &Record, text: &str) -> bool {
    let text = text.to_lowercase();
    mentions(record, |line| line.to_lowercase().contains(&text))
}

/// How many of the letter triples in `wanted` are not in `found`.
fn percent_absent(wanted: &str, found: &str) -> usize {
    let start = |text: &str| text.as_bytes()[..text.len().min(COMPARED_BYTES)].to_ascii_lowercase();
    let (wanted, found) = (start(wanted), start(found));
    let is_absent = |triple: &&[u8]| memchr::memmem::find(&found, triple).is_none();
    let absent = wanted.windows(3).filter(is_absent).count();
    (100 * absent)
        .checked_div(wanted.windows(3).len())
        .unwrap_or(100)
}
