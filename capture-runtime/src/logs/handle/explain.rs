//! The words of a failed assertion.

use super::search::Search;
use super::{LogCapture, reach};
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing::SHARED_POOL_HELP;
use crate::report::{Excerpt, counted, escape};
use log::Level;

const NEAREST_SHOWN: usize = 3;
/// The distance that one wrong level or field adds.
const RIVAL_MARGIN: usize = 100;
/// How many of the latest records are ranked, besides those whose message matches.
const RANKED: usize = 500;

/// Joins the parts of a message that are not empty.
pub(super) fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}

/// A record, and under it each part that keeps it from matching.
pub(super) fn with_differences(record: &Record, matcher: &Matcher) -> String {
    let differences = matcher
        .differences(record)
        .into_iter()
        .map(|difference| format!("\n          ^ {difference}"));
    record.to_line().quoted() + &differences.collect::<String>()
}

impl LogCapture {
    pub(super) fn list(&self, indices: &[u32]) -> String {
        let lines = self.read(|state, view| {
            Excerpt::for_message().of(indices, |index| state.record(view, *index).to_line())
        });
        lines.render("record", |line| format!("    {}", line.quoted())).join("\n")
    }

    /// The records that come nearest to matching and do not, then hints.
    pub(super) fn why_not_found(&self, matcher: &Matcher) -> String {
        paragraphs([self.nearest(matcher).0, self.hints(matcher)])
    }

    /// The same for a wait, which also lists whatever else arrived.
    pub(super) fn why_not_arrived(&self, matcher: &Matcher) -> String {
        let ((nearest, shown), all) =
            (self.nearest(matcher), self.read(|_, view| view.visible().to_vec()));
        let rest = if shown < all.len() {
            format!("all that arrived:\n{}", self.list(&all))
        } else {
            String::new()
        };
        paragraphs([nearest, rest, self.hints(matcher)])
    }

    /// The text, and how many records it shows.
    fn nearest(&self, matcher: &Matcher) -> (String, usize) {
        let by_message = Search::run(self, matcher.message_only());
        let (records, total, hidden) = self.read(|state, view| {
            let visible = view.visible();
            let latest = &visible[visible.len().saturating_sub(RANKED)..];
            let earlier = by_message
                .matches()
                .partition_point(|index| latest.first().is_some_and(|first| index < first));
            let indices = [&by_message.matches()[..earlier.min(RANKED)], latest].concat();
            (state.records(view, &indices), visible.len(), view.hidden)
        });
        let mut ranked: Vec<(usize, &Record)> = Vec::new();
        for record in &records {
            if let distance @ 1.. = matcher.distance(record) {
                ranked.insert(
                    ranked.partition_point(|(nearer, _)| *nearer <= distance),
                    (distance, record),
                );
                ranked.truncate(NEAREST_SHOWN);
            }
        }
        // A clear favourite is shown alone, so that unrelated records do not bury it.
        let cut_off = ranked.first().map_or(0, |(nearest, _)| nearest + RIVAL_MARGIN);
        ranked.retain(|(distance, _)| *distance < cut_off);
        let heading = match (total, ranked.len()) {
            (0, _) if hidden > 0 => {
                "nothing was captured since the last `clear()` or `take()`".to_owned()
            }
            (0, _) => "nothing was captured".to_owned(),
            (_, 0) => String::new(),
            (_, shown) if shown == total => "captured:".to_owned(),
            _ => format!("nearest of the {} captured:", counted(total, "record")),
        };
        let rows =
            ranked.iter().map(|(_, record)| format!("\n    {}", with_differences(record, matcher)));
        (heading + &rows.collect::<String>(), ranked.len())
    }

    /// Where a wanted record may have gone.
    pub(super) fn hints(&self, matcher: &Matcher) -> String {
        let mut hints = Vec::new();
        let (hidden, unowned) = self.read(|state, view| {
            let filter = view.selection.history().last();
            let reach = filter.map(|filter| reach::most_verbose(filter, matcher));
            let first_dropped = Level::iter().find(|level| reach.is_some_and(|reach| *level > reach) && *level <= matcher.levels.1);
            let has_same_message = || {
                let by_message = matcher.message_only();
                view.taken.iter().map(|index| state.journal.text_of(*index)).any(|(level, target, message)| by_message.admits(level, target, message))
            };
            if let Some(obstacle) = reach::obstacle(state, view, matcher) {
                hints.push(format!("note: {obstacle}"));
            } else if let Some(filter) = filter.filter(|_| !has_same_message()) {
                hints.extend(first_dropped.map(|level| {
                    format!("note: with {filter}, {level} records are not captured; if the record is one, set `level = \"{level}\"`")
                }));
                if filter.wanted_everywhere() < filter.most_verbose() {
                    hints.push(format!("note: {filter} leaves some targets out; check that the record's target is not one"));
                }
                hints.extend(view.selection.was_paused().then(|| "note: nothing was captured while `pause()` was in force".to_owned()));
            }
            let admitted = |index: &&u32| {
                let (level, target, message) = state.journal.text_of(**index);
                matcher.admits(level, target, message)
            };
            let hidden: Vec<u32> = view.taken[..view.hidden].iter().rev().filter(admitted).take(RANKED).copied().collect();
            (state.records(view, &hidden), state.unowned.clone())
        });
        if hidden.iter().any(|record| matcher.matches(record)) {
            hints = vec!["note: a matching record was captured, but `clear()` or `take()` has hidden it\nhelp: check it before that call".to_owned()];
        }
        if let Some(unowned) = unowned.iter().find(|unowned| matcher.matches(&unowned.record)) {
            hints = vec![format!(
                "note: a matching record came from thread {}, which belongs to no running capture\n{SHARED_POOL_HELP}",
                escape::inline(&unowned.record.to_line().thread)
            )];
        }
        hints.join("\n")
    }
}
