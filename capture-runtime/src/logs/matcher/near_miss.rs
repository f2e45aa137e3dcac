//! How near a record comes to a matcher that it does not satisfy.

use super::difference::{is_pattern_for, is_spelt_out};
use super::mentions::{line, mentions};
use super::{Condition, Matcher};
use crate::config::target::is_near_miss;
use crate::logs::data::Record;
use crate::report::escape;
use strsim::osa_distance;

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
        let mut phrases = Vec::new();
        if !self.accepts_level(record.level) {
            phrases.push(format!(
                "level is {}, not {}",
                record.level,
                self.level_words()
            ));
        }
        phrases.extend(self.failed(record).map(|failed| failed.difference(record)));
        phrases
    }

    fn failed(&self, record: &Record) -> impl Iterator<Item = &Condition> {
        let conditions = self.conditions.iter();
        conditions.filter(|condition| !condition.holds(record))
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
        self.has(|condition| condition.field_name().is_some())
    }

    /// Whether only the type or the place of a field keeps the record from matching.
    pub(in crate::logs) fn misses_by_a_field(&self, record: &Record) -> bool {
        let is_near = self
            .failed(record)
            .all(|failed| failed.nearly_holds(record));
        is_near && self.accepts_level(record.level) && !self.matches(record)
    }

    /// For a record that matches by a part which a list does not show: a note with all of it.
    pub(in crate::logs) fn hidden_match(&self, record: &Record) -> String {
        let shown = record.to_line().plain();
        let is_hidden = |condition: &Condition| match condition {
            Condition::Mentions(text) => !shown.contains(&text.replace('"', "")),
            Condition::SpanField(..) => true,
            _ => false,
        };
        if !self.conditions.iter().any(is_hidden) {
            return String::new();
        }
        let line = escape::inline(&line(record, false, true));
        format!("note: with its spans and error sources, the first is:\n    {line}")
    }

    /// Zero for a match. An unrelated message weighs most, since the text is what names an event.
    pub(in crate::logs) fn distance(&self, record: &Record) -> usize {
        let weights = self
            .failed(record)
            .map(|failed| match failed.wanted_text() {
                Some(text) if is_anywhere_in(record, text) => 30,
                Some(text) => 50 + 3 * percent_absent(text, &record.message),
                None => 100,
            });
        weights.sum::<usize>() + 100 * usize::from(!self.accepts_level(record.level))
    }

    /// By the conditions that say what a record is about. Without any, every record is similar.
    pub(in crate::logs) fn resemblance(&self, record: &Record) -> Resemblance {
        let conditions = self.conditions.iter();
        let is_near = |path| is_near_miss(record.target(), path);
        match conditions.filter_map(|each| each.resemblance(record)).max() {
            Some(resemblance) => resemblance,
            None if self.targets().any(is_near) => Resemblance::Meant,
            None => Resemblance::Similar,
        }
    }

    pub(in crate::logs) fn wants_text(&self, text: &str) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.any(|condition| condition.wanted_text() == Some(text))
    }

    /// A copy that asks only about the message.
    pub(in crate::logs) fn message_only(&self) -> Self {
        let mut matcher = self.without(|condition| condition.wanted_text().is_none());
        matcher.levels = Self::any().levels;
        matcher
    }
}

impl Condition {
    fn wanted_text(&self) -> Option<&str> {
        match self {
            Self::Message(text) | Self::Contains(text) | Self::Mentions(text) => Some(text),
            // Its longest word is the part that a message would share.
            Self::Regex(regex) => {
                let words = regex.as_str().split(|letter: char| !letter.is_alphabetic());
                let longest = words.max_by_key(|word| word.len());
                longest.filter(|word| word.len() > 2)
            }
            _ => None,
        }
    }

    fn resemblance(&self, record: &Record) -> Option<Resemblance> {
        if let Some(name) = self.field_name() {
            let distances = record
                .all_fields()
                .map(|(known, _)| osa_distance(known, name));
            return Some(match distances.min() {
                Some(0) => Resemblance::Meant,
                _ if is_spelt_out(name, record) => Resemblance::Meant,
                Some(1..=2) => Resemblance::Similar,
                _ => Resemblance::Unrelated,
            });
        }
        let text = self.wanted_text()?;
        if is_anywhere_in(record, text) || is_pattern_for(text, record) {
            return Some(Resemblance::Meant);
        }
        let is_typo =
            |word: &str| word.len().abs_diff(text.len()) < 2 && osa_distance(word, text) == 1;
        let is_similar = percent_absent(text, &record.to_line().body()) <= MOST_PERCENT_ABSENT
            || (text.len() > 2 && record.message.split_whitespace().any(is_typo));
        Some(if is_similar {
            Resemblance::Similar
        } else {
            Resemblance::Unrelated
        })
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
    let absent = 100 * wanted.windows(3).filter(is_absent).count();
    absent.checked_div(wanted.windows(3).len()).unwrap_or(100)
}
