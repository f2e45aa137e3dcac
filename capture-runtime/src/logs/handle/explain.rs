//! The records or spans that a failed check shows.

use super::LogCapture;
use super::hints::Explanation;
use crate::logs::matcher::{AncestorCache, Query, annotate_span, quote_span};
use crate::logs::store::quote_rows;
use crate::report::{counted, paragraphs};
use crate::wait::CheckKind;

const MAX_NEAREST: usize = 3;
/// A failure message omits a record or span whose `distance` from matching exceeds the smallest
/// distance by this much or more.
const DISTANCE_MARGIN: usize = 60;
/// How many of the latest records or spans are ranked by how nearly they match a failed check. At
/// most as many older ones are ranked too, if their message or name matches.
const MAX_RANKED: usize = 500;

impl LogCapture {
    /// Quotes the records or spans with these indices.
    pub(super) fn list(&self, query: &Query, indices: &[u32]) -> String {
        if let Query::Records(_) = query {
            return self.read(|state, view| state.listing(view).quote(indices));
        }
        let spans = self.spans_at(indices);
        quote_rows(spans.len(), "span", &|at| quote_span(&spans[at]))
    }

    /// Explains a missing match: a hint, then the matches that there are, which `found` holds, and
    /// then the nearest misses.
    pub(super) fn why_not_found(
        &self,
        query: &Query,
        found: &[u32],
        check: CheckKind,
    ) -> Explanation {
        let ((visible, hidden), nearest) = (self.candidates(query), self.nearest(query));
        let nothing = match query {
            Query::Records(_) if self.read(|_, view| view.case.spans.visible.is_empty()) => {
                "nothing"
            }
            Query::Records(_) | Query::Spans(_) => &format!("no {}", query.noun()),
        };
        let mut text = match (visible.len(), nearest.len()) {
            (0, _) if !hidden.is_empty() => {
                format!("{nothing} was captured since the last `clear()` or `take()`")
            }
            (0, _) if matches!(query, Query::Spans(_)) => self
                .read(|_, view| format!("no span was captured with {}", view.filters.in_force())),
            (0, _) => format!("{nothing} was captured"),
            (_, 0) if found.is_empty() => "no captured record resembles the wanted text".to_owned(),
            (_, 0) => String::new(),
            (all, shown) if shown == all => "captured:".to_owned(),
            (all, _) => format!("nearest of the {} captured:", counted(all, query.noun())),
        };
        let shown = [found, &nearest].concat();
        let mut context = String::new();
        let mut explanation = match query {
            Query::Records(matcher) => {
                for record in self.records_at(&nearest) {
                    text += &format!("\n    {}", matcher.annotate(&record));
                }
                let lists_all = check != CheckKind::Immediate && !self.has_section();
                if lists_all && shown.len() < visible.len() {
                    context = format!("all that arrived:\n{}", self.list(query, &visible));
                }
                self.owner().state().of_failed_check = shown;
                self.hint(matcher, check, &nearest)
            }
            Query::Spans(matcher) => {
                for span in self.spans_at(&nearest) {
                    text += &format!("\n    {}", annotate_span(matcher, &span));
                }
                context = self.quoted_tree(&shown);
                self.span_hint(matcher, check, &nearest)
            }
        };
        let found = self.list(query, found);
        explanation.facts = paragraphs(&[&explanation.facts, &found, &text, &context]);
        explanation
    }

    pub(super) fn has_section(&self) -> bool {
        self.read(|_, view| view.options.has_section)
    }

    /// Returns the indices of the records or spans that `query` is checked against, and of those
    /// that `clear` has hidden.
    pub(super) fn candidates(&self, query: &Query) -> (Vec<u32>, Vec<u32>) {
        self.read(|_, view| match query {
            Query::Records(_) => {
                let hidden = &view.case.captured[..view.case.hidden];
                (view.visible().to_vec(), hidden.to_vec())
            }
            Query::Spans(_) => (0..view.case.spans.all.len() as u32)
                .partition(|index| view.case.spans.visible.binary_search(index).is_ok()),
        })
    }

    /// Returns the indices of the few non-matching records or spans that come nearest to matching.
    pub(super) fn nearest(&self, query: &Query) -> Vec<u32> {
        let (visible, _) = self.candidates(query);
        let (older, latest) = visible.split_at(visible.len().saturating_sub(MAX_RANKED));
        let mut indices = self.select_briefly(&query.text_only(), older);
        indices.truncate(MAX_RANKED);
        indices.extend(latest);
        let distances: Vec<usize> = match query {
            Query::Records(matcher) => {
                let (cache, has_section) = (&mut AncestorCache::default(), self.has_section());
                // A record that has only its level in common is left to the section, if there is one.
                let distance = |record| match has_section && !matcher.resembles(record) {
                    true => 0,
                    false => matcher.distance(record, cache),
                };
                self.records_at(&indices).iter().map(distance).collect()
            }
            Query::Spans(matcher) => {
                let spans = self.spans_at(&indices);
                spans.iter().map(|each| matcher.distance(each)).collect()
            }
        };
        let mut ranked: Vec<(usize, u32)> = distances.into_iter().zip(indices).collect();
        ranked.retain(|(distance, _)| *distance > 0);
        ranked.sort_by_key(|(distance, _)| *distance);
        ranked.truncate(MAX_NEAREST);
        // Entries that are much further from matching than the best one would only distract.
        let nearest = ranked.first().map_or(0, |(distance, _)| *distance);
        ranked.retain(|(distance, _)| *distance < nearest + DISTANCE_MARGIN);
        ranked.into_iter().map(|(_, index)| index).collect()
    }
}
