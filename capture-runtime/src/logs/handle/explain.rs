//! The records that a failed check shows.

use super::LogCapture;
use super::hints::Explanation;
use super::search::Search;
use crate::logs::matcher::{Query, Resemblance};
use crate::report::{counted, paragraphs};
use crate::wait::Check;

const NEAREST_SHOWN: usize = 3;
/// A record that is this much further off than the nearest is not shown beside it.
const RIVAL_MARGIN: usize = 60;
/// How many of the latest records are ranked, besides those whose message matches.
const RANKED: usize = 500;

impl LogCapture {
    pub(super) fn list(&self, query: &Query, indices: &[u32]) -> String {
        match query {
            Query::Records(_) => self.read(|state, view| state.listing(view).quote(indices)),
        }
    }

    /// The records that come nearest to matching and do not, then a hint.
    pub(super) fn why_not_found(&self, query: &Query, check: Check) -> Explanation {
        let Query::Records(matcher) = query;
        let (visible, hidden) = self.read(|_, view| (view.visible().to_vec(), view.case.hidden));
        let nearest = self.records_at(&self.nearest(query));
        let matching = Search::run(self, query.clone()).matches().len();
        let all = counted(visible.len(), query.noun());
        let mut text = match (visible.len(), nearest.len()) {
            (0, _) if hidden > 0 => {
                "nothing was captured since the last `clear()` or `take()`".to_owned()
            }
            (0, _) => "nothing was captured".to_owned(),
            (_, 0) if matching == 0 => format!("{all} captured, and none resembles it"),
            (_, 0) => String::new(),
            (total, shown) if shown == total => "captured:".to_owned(),
            _ => format!("nearest of the {all} captured:"),
        };
        for record in &nearest {
            text += &format!("\n    {}", matcher.annotate(record));
        }
        let mut arrived = String::new();
        if check != Check::Immediate && nearest.len() + matching < visible.len() {
            arrived = format!("all that arrived:\n{}", self.list(query, &visible));
        }
        let mut explanation = self.hint(matcher, check, &nearest);
        explanation.facts = paragraphs(&[&text, &arrived, &explanation.facts]);
        explanation
    }

    pub(super) fn nearest(&self, query: &Query) -> Vec<u32> {
        let Query::Records(matcher) = query;
        let mut indices = Search::run(self, Query::Records(matcher.message_only()))
            .matches()
            .to_vec();
        let records = self.read(|state, view| {
            let latest = &view.visible()[view.visible().len().saturating_sub(RANKED)..];
            indices.retain(|index| latest.first().is_some_and(|first| index < first));
            indices.truncate(RANKED);
            indices.extend(latest);
            state.records(view, &indices)
        });
        let mut ranked = Vec::new();
        for (index, record) in indices.into_iter().zip(records) {
            let distance = matcher.distance(&record);
            if distance > 0 && matcher.resemblance(&record) != Resemblance::Unrelated {
                ranked.push((distance, index));
            }
        }
        ranked.sort_by_key(|(distance, _)| *distance);
        ranked.truncate(NEAREST_SHOWN);
        // A clear favourite is shown alone, so that the others do not bury it.
        let nearest = ranked.first().map_or(0, |(distance, _)| *distance);
        ranked.retain(|(distance, _)| *distance < nearest + RIVAL_MARGIN);
        ranked.into_iter().map(|(_, index)| index).collect()
    }
}
