//! The records that a failed check shows.

use super::LogCapture;
use super::hints::{Check, Explanation};
use super::search::Search;
use crate::logs::data::Record;
use crate::logs::matcher::{Matcher, Resemblance};
use crate::report::{counted, paragraphs};

const NEAREST_SHOWN: usize = 3;
/// A record that is this much further off than the nearest is not shown beside it.
const RIVAL_MARGIN: usize = 60;
/// How many of the latest records are ranked, besides those whose message matches.
const RANKED: usize = 500;

impl LogCapture {
    pub(super) fn list(&self, indices: &[u32]) -> String {
        self.read(|state, view| state.listing(view).quote(indices))
    }

    /// The records that come nearest to matching and do not, then a hint. The check had looked at
    /// `searched` of the captured records.
    pub(super) fn why_not_found(
        &self,
        matcher: &Matcher,
        check: Check,
        searched: usize,
    ) -> Explanation {
        let (visible, hidden) = self.read(|_, view| {
            (
                view.captured[view.hidden.min(searched)..searched].to_vec(),
                view.hidden.saturating_sub(view.judged),
            )
        });
        let nearest = self.nearest(matcher, &visible);
        let matching = Search::run(self, matcher.clone()).matches().len();
        let mut text = match (visible.len(), nearest.len()) {
            (0, _) if hidden > 0 => {
                "nothing was captured since the last `clear()` or `take()`".to_owned()
            }
            (0, _) => "nothing was captured".to_owned(),
            (total, 0) if matching == 0 => {
                format!(
                    "{} captured, and none resembles it",
                    counted(total, "record")
                )
            }
            (_, 0) => String::new(),
            (total, shown) if shown == total => "captured:".to_owned(),
            (total, _) => format!("nearest of the {} captured:", counted(total, "record")),
        };
        for record in &nearest {
            text += &format!("\n    {}", matcher.annotate(record));
        }
        let arrived = if check != Check::Immediate && nearest.len() + matching < visible.len() {
            format!("all that arrived:\n{}", self.list(&visible))
        } else {
            String::new()
        };
        let mut explanation = self.hint(matcher, check, &nearest);
        explanation.facts = paragraphs(&[&text, &arrived, &explanation.facts]);
        explanation
    }

    /// Only the hint, for a check that shows the records itself.
    pub(super) fn hint_alone(&self, matcher: &Matcher, visible: &[u32]) -> Explanation {
        self.hint(matcher, Check::Immediate, &self.nearest(matcher, visible))
    }

    fn nearest(&self, matcher: &Matcher, visible: &[u32]) -> Vec<Record> {
        let by_message = Search::run(self, matcher.message_only());
        let latest = &visible[visible.len().saturating_sub(RANKED)..];
        let earlier = by_message
            .matches()
            .partition_point(|index| latest.first().is_some_and(|first| index < first));
        let indices = [&by_message.matches()[..earlier.min(RANKED)], latest].concat();

        let mut ranked: Vec<(usize, Record)> = Vec::new();
        for record in self.read(|state, view| state.records(view, &indices)) {
            let distance = matcher.distance(&record);
            if distance > 0 && matcher.resemblance(&record) != Resemblance::Unrelated {
                let position = ranked.partition_point(|(nearer, _)| *nearer <= distance);
                ranked.insert(position, (distance, record));
                ranked.truncate(NEAREST_SHOWN);
            }
        }
        // A clear favourite is shown alone, so that the others do not bury it.
        let cut_off = ranked
            .first()
            .map_or(0, |(nearest, _)| nearest + RIVAL_MARGIN);
        ranked
            .into_iter()
            .filter(|(distance, _)| *distance < cut_off)
            .map(|(_, record)| record)
            .collect()
    }
}
