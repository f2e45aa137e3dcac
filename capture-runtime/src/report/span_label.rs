//! A span reduced to text, and the way that a report names a long one without repeating it.

use super::{Excerpt, escape, wrap};
use std::collections::HashMap;

/// The widest span that a report writes out wherever it names it. A wider one is a long span.
const MAX_SHORT_WIDTH: usize = 60;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SpanLabel {
    pub(crate) name: &'static str,
    /// The number that tells long spans of one name apart, as in `request#2`.
    pub(crate) number: u64,
    /// Each field, as in `a=1`.
    pub(crate) fields: Vec<String>,
}

impl SpanLabel {
    /// Writes the span as `name{a=1 b=2}`, with nothing escaped.
    pub(crate) fn plain(&self) -> String {
        match self.fields.as_slice() {
            [] => self.name.to_owned(),
            fields => format!("{}{{{}}}", self.name, fields.join(" ")),
        }
    }

    /// Writes spans as `outer{a=1}:inner`, each in the given way.
    pub(crate) fn path(spans: &[Self], write: fn(&Self) -> String) -> String {
        Vec::from_iter(spans.iter().map(write)).join(":")
    }

    pub(crate) fn is_long(&self) -> bool {
        !self.fields.is_empty() && wrap::width(&self.plain()) > MAX_SHORT_WIDTH
    }

    fn reference(&self) -> String {
        format!("{}#{}", self.name, self.number)
    }

    /// Writes a short span whole, and a long one as `request#2`.
    pub(crate) fn brief(&self) -> String {
        escape::inline(&if self.is_long() {
            self.reference()
        } else {
            self.plain()
        })
    }

    /// Writes the span after `start` with all its fields, on several lines if it is long.
    pub(crate) fn whole(&self, start: &str, indent: usize) -> String {
        if !self.is_long() {
            return format!("{start}{}", self.brief());
        }
        let mut field = |at: usize| escape::inline(&self.fields[at]);
        let mut parts = Excerpt(40, 20).render(self.fields.len(), "value", &mut field);
        let first = format!("{start}{}{{{}", self.brief(), parts.remove(0));
        wrap::fill(first, parts, indent) + "}"
    }

    /// Writes nested spans briefly after `start`, on several lines if they are many.
    pub(super) fn wrapped_path(spans: &[Self], start: &str) -> String {
        let path = format!("{start}{}", Self::path(spans, Self::brief));
        match wrap::fits(&path) {
            true => path,
            false => wrap::fill(start.to_owned(), Self::wrappable(spans), 6),
        }
    }

    /// Writes nested spans after `start`: briefly, and then each long one whole.
    pub(crate) fn whole_path(spans: &[Self], start: &str) -> String {
        let mut text = Self::wrapped_path(spans, start);
        for span in spans.iter().filter(|span| span.is_long()) {
            text += &span.whole("\n      ", 10);
        }
        text
    }

    /// The parts of a brief path, between which a line may break.
    pub(super) fn wrappable(spans: &[Self]) -> Vec<String> {
        let mut parts = Vec::from_iter(spans.iter().map(|span| span.brief() + ":"));
        parts.last_mut().map(String::pop);
        parts
    }
}

/// The fields of long spans that a report's sections have shown so far.
#[derive(Default)]
pub(super) struct ShownSpans(HashMap<String, Vec<String>>);

impl ShownSpans {
    /// Returns a row for each long span that has fields which the sections have not shown yet.
    pub(super) fn rows_for(&mut self, spans: &[SpanLabel]) -> Vec<String> {
        let mut rows = Vec::new();
        for span in spans.iter().filter(|span| span.is_long()) {
            let Some(earlier) = self.0.insert(span.reference(), span.fields.clone()) else {
                rows.push(span.whole("           span ", 16));
                continue;
            };
            let new = span.fields.iter().filter(|field| !earlier.contains(field));
            let new = Vec::from_iter(new.map(|field| escape::inline(field)));
            if !new.is_empty() {
                let start = format!("           span {} now has", span.brief());
                rows.push(wrap::fill(start, new, 16));
            }
        }
        rows
    }
}
