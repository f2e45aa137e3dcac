//! The words of a failed assertion.

use super::search::Search;
use super::{LogCapture, reach};
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::routing::SHARED_POOL_HELP;
use crate::logs::store::{State, View};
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
        let unowned = self.owner().state().unowned.clone();
        if let Some(unowned) = unowned.iter().find(|unowned| matcher.matches(&unowned.record)) {
            let thread = escape::inline(&unowned.record.to_line().thread);
            return format!(
                "note: a matching record came from thread {thread}, which belongs to no running \
                 capture\n{SHARED_POOL_HELP}"
            );
        }
        if self.latest_match(matcher, |_, view| view.taken[..view.hidden].to_vec()).is_some() {
            return "note: a matching record was captured, but `clear()` or `take()` has hidden it\n\
                    help: check it before that call"
                .to_owned();
        }
        // `RUST_LOG` or another capture may have put it in the report.
        let left_out = self.latest_match(matcher, |state, view| {
            let entries = view.lifetime.start..view.lifetime.end.min(state.journal.len());
            entries.filter(|index| view.taken.binary_search(index).is_err()).collect()
        });
        self.read(|state, view| match left_out {
            Some(record) => format!(
                "note: this record matches, but with {} it is not captured:\n    {}",
                view.selection.current(),
                record.to_line().quoted()
            ),
            None => reach::obstacle(state, view, matcher).map_or_else(
                || guesses(state, view, matcher),
                |obstacle| format!("note: {obstacle}"),
            ),
        })
    }

    fn latest_match(
        &self,
        matcher: &Matcher,
        among: fn(&State, &View) -> Vec<u32>,
    ) -> Option<Record> {
        let records = self.read(|state, view| {
            let mut indices = among(state, view);
            indices.retain(|index| admits(state, matcher, *index));
            state.records(view, &indices[indices.len().saturating_sub(RANKED)..])
        });
        records.into_iter().rfind(|record| matcher.matches(record))
    }
}

fn admits(state: &State, matcher: &Matcher, index: u32) -> bool {
    let (level, target, message) = state.journal.text_of(index);
    matcher.admits(level, target, message)
}

/// The ways in which the filter may have dropped the record, if none has its message.
fn guesses(state: &State, view: &View, matcher: &Matcher) -> String {
    let by_message = matcher.message_only();
    let is_unseen = !view.taken.iter().any(|index| admits(state, &by_message, *index));
    let Some(filter) = view.selection.history().last().filter(|_| is_unseen) else {
        return String::new();
    };
    let mut notes = Vec::new();
    if filter.wanted_everywhere() < filter.most_verbose() {
        notes.push(format!("note: {filter} leaves some targets out; is the record's one of them?"));
    }
    let reach = reach::most_verbose(filter, matcher);
    if let Some(level) = Level::iter().find(|level| *level > reach && *level <= matcher.levels.1) {
        notes.push(format!(
            "note: {level} records are not captured; if it is one, set `level = \"{level}\"`"
        ));
    }
    if view.selection.was_paused() {
        notes.push("note: nothing was captured while `pause()` was in force".to_owned());
    }
    notes.join("\n")
}
