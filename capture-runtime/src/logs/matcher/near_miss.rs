//! How near a record comes to a matcher that it does not satisfy.

use super::difference::{is_pattern_for, is_spelt_out};
use super::mentions::{line, mentions};
use super::{AncestorCache, Condition, Matcher, SpanMatcher, quote_span};
use crate::config::target::is_near_miss;
use crate::logs::data::{Record, SpanRecord};
use crate::report::similarity::{MAX_PERCENT_ABSENT, percent_absent};
use crate::report::{SpanLabel, escape};

/// The widest line that shows a record together with its spans.
const MAX_WIDTH_WITH_SPANS: usize = 190;

impl Matcher {
    /// Returns a phrase for each part of the matcher that the record does not satisfy.
    pub(in crate::logs) fn differences(&self, record: &Record) -> Vec<String> {
        let mut phrases = Vec::new();
        if !self.accepts_level(record.level) {
            let wanted = self.level_words();
            phrases.push(format!("level is {}, not {wanted}", record.level));
        }
        let cache = &mut AncestorCache::default();
        phrases.extend(
            self.failed(record, cache)
                .map(|failed| failed.difference(record)),
        );
        phrases
    }

    fn failed(
        &self,
        record: &Record,
        cache: &mut AncestorCache,
    ) -> impl Iterator<Item = &Condition> {
        let conditions = self.conditions.iter();
        conditions.filter(|condition| !condition.holds(record, cache))
    }

    /// Quotes the record, with a line under it for each part that keeps it from matching.
    pub(in crate::logs) fn annotate(&self, record: &Record) -> String {
        annotate(record.quoted(), &self.differences(record))
    }

    pub(in crate::logs) fn can_nearly_match(&self) -> bool {
        self.has(|each| each.field().is_some() || matches!(each, Condition::Inside(..)))
    }

    /// Whether the record fails to match only because a value has another type, a field is on a span
    /// instead of the record or the other way round, or a span is not captured.
    pub(in crate::logs) fn nearly_matches(
        &self,
        record: &Record,
        lenient: &mut AncestorCache,
    ) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.all(|each| each.nearly_holds(record, lenient))
            && self.accepts_level(record.level)
            && !self.matches(record)
    }

    /// Returns a note that shows a matching record with its spans, if the reason for the match,
    /// such as a span's field, is not visible in a plain list of records. Otherwise the note is
    /// empty.
    pub(in crate::logs) fn note_with_spans(&self, record: &Record) -> String {
        let mut without_spans = record.clone();
        without_spans.span = None;
        let of_spans = self.without(|each| each.has_closure() || !each.reads_spans());
        if of_spans.matches(&without_spans) {
            return String::new();
        }
        let (heading, line) = (
            "note: the first matching record",
            line(record, false, Some(usize::MAX)),
        );
        if line.len() <= MAX_WIDTH_WITH_SPANS {
            return format!("{heading}, with its spans:\n    {}", escape::inline(&line));
        }
        SpanLabel::whole_path(&record.to_line().spans, &format!("{heading} is in "))
    }

    /// How far the record is from matching, or zero for a match. An unrelated message weighs most,
    /// since the message is what identifies a record.
    pub(in crate::logs) fn distance(&self, record: &Record, cache: &mut AncestorCache) -> usize {
        let weight = |failed: &Condition| match failed.wanted_text() {
            Some(text) if is_anywhere_in(record, text) => 30,
            Some(text) => 50 + 3 * percent_absent(text, &record.message),
            None => 100,
        };
        let of_conditions: usize = self.failed(record, cache).map(weight).sum();
        of_conditions + 100 * usize::from(!self.accepts_level(record.level))
    }

    /// Whether the record is probably the one that the matcher was written for: it has a text or
    /// field that the matcher names. A matcher that names neither needs a near-identical target.
    pub(in crate::logs) fn is_aimed_at(&self, record: &Record) -> bool {
        let mut answers = self
            .conditions
            .iter()
            .filter_map(|each| each.is_aimed_at(record));
        match answers.clone().next() {
            Some(_) => answers.any(|is_meant| is_meant),
            None => self
                .targets()
                .any(|path| is_near_miss(record.target(), path)),
        }
    }

    /// Whether the record's message contains a good part of each text that the matcher wants. If
    /// so, showing how the record differs is enough to explain a failed check.
    fn shares_text_with(&self, record: &Record) -> bool {
        self.wanted_texts()
            .all(|text| percent_absent(text, &record.message) <= MAX_PERCENT_ABSENT)
    }

    pub(in crate::logs) fn resembles(&self, record: &Record) -> bool {
        self.shares_text_with(record) || self.is_aimed_at(record)
    }

    pub(in crate::logs) fn wanted_texts(&self) -> impl Iterator<Item = &str> {
        self.conditions.iter().filter_map(Condition::wanted_text)
    }

    /// A copy that asks only about the message.
    pub(in crate::logs) fn message_only(&self) -> Self {
        let mut matcher = self.without(|condition| condition.wanted_text().is_none());
        matcher.levels = Self::any().levels;
        matcher
    }
}

impl Condition {
    /// Whether the record has the condition's text or field name. `None` if it names neither.
    fn is_aimed_at(&self, record: &Record) -> Option<bool> {
        if let Some((name, _)) = self.field() {
            let has_it = record.all_fields().any(|(known, _)| known == name);
            return Some(has_it || is_spelt_out(name, record));
        }
        let text = self.wanted_text()?;
        Some(is_anywhere_in(record, text) || is_pattern_for(text, record))
    }
}

/// Quotes the span, with a line under it for each part that keeps it from matching.
pub(in crate::logs) fn annotate_span(matcher: &SpanMatcher, span: &SpanRecord) -> String {
    annotate(quote_span(span), &matcher.differences(span))
}

/// Writes each difference on a line of its own, under the record or span that it is about.
pub(in crate::logs) fn annotate(mut quoted: String, differences: &[String]) -> String {
    for difference in differences {
        quoted += &format!("\n          ^ {}", escape::inline(difference));
    }
    quoted
}

fn is_anywhere_in(record: &Record, text: &str) -> bool {
    let text = text.to_lowercase();
    mentions(record, |line| line.to_lowercase().contains(&text))
}
