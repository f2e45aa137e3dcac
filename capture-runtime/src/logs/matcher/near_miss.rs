//! How near a record comes to a matcher that it does not satisfy.

use super::Matcher;
use crate::logs::data::Record;

/// Longer texts are compared by their start.
const COMPARED_BYTES: usize = 200;

impl Matcher {
    /// One phrase for each part that differs.
    pub(in crate::logs) fn differences(&self, record: &Record) -> Vec<String> {
        let level = (!self.accepts_level(record.level))
            .then(|| format!("level is {}, not {}", record.level, self.level_words()));
        let failed = self.conditions.iter().filter(|condition| !condition.holds(record));
        level.into_iter().chain(failed.map(|condition| condition.difference(record))).collect()
    }

    /// Zero for a match. An unrelated message weighs most, since the text is what names an event.
    pub(in crate::logs) fn distance(&self, record: &Record) -> usize {
        let failed = self.conditions.iter().filter(|condition| !condition.holds(record));
        let weights = failed.map(|condition| {
            condition
                .wanted_text()
                .map_or(100, |text| 50 + 3 * percent_absent(text, &record.message))
        });
        weights.sum::<usize>() + if self.accepts_level(record.level) { 0 } else { 100 }
    }

    /// The same, but asking only about the message.
    pub(in crate::logs) fn message_only(&self) -> Self {
        let conditions =
            self.conditions.iter().filter(|condition| condition.wanted_text().is_some());
        Self { conditions: conditions.cloned().collect(), ..Self::any() }
    }
}

/// How many of the letter pairs in `wanted` are not in `found`.
fn percent_absent(wanted: &str, found: &str) -> usize {
    let start = |text: &str| text.as_bytes()[..text.len().min(COMPARED_BYTES)].to_ascii_lowercase();
    let (wanted, found, mut is_found) = (start(wanted), start(found), vec![false; 1 << 16]);
    let index = |pair: &[u8]| usize::from(pair[0]) << 8 | usize::from(pair[1]);
    for pair in found.windows(2) {
        is_found[index(pair)] = true;
    }
    100 * wanted.windows(2).filter(|pair| !is_found[index(pair)]).count() / wanted.len().max(1)
}
