//! A span reduced to text, and the way that a report names a long one without repeating it.

use super::{Excerpt, escape, wrap};
use std::collections::HashMap;

/// The widest span that a report writes out wherever it names it. A wider one is a long span.
const WIDEST_SHORT: usize = 60;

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
        !self.fields.is_empty() && wrap::width(&self.plain()) > WIDEST_SHORT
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

    /// Writes nested spans briefly, for a sentence. Many have spaces between, where it may break.
    pub(crate) fn brief_path(spans: &[Self]) -> String {
        let parts = Self::wrappable(spans);
        parts.join(if wrap::width(&parts.concat()) > 2 * WIDEST_SHORT {
            " "
        } else {
            ""
        })
    }

    /// Writes nested spans after `start`: briefly, and then each long one whole.
    pub(crate) fn whole_path(spans: &[Self], start: &str) -> String {
        let path = format!("{start}{}", Self::path(spans, Self::brief));
        let mut text = match wrap::fits(&path) {
            true => path,
            false => wrap::fill(start.trim_end().to_owned(), Self::wrappable(spans), 6),
        };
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

/// The fields of long spans that a report has shown so far.
pub(crate) struct ShownSpans<'a> {
    /// The part of the report that comes before its sections.
    causes: &'a str,
    fields: HashMap<String, Vec<String>>,
}

impl<'a> ShownSpans<'a> {
    pub(crate) fn after(causes: &'a str) -> Self {
        let fields = HashMap::new();
        Self { causes, fields }
    }

    /// Returns a row for each long span that has fields which the report has not shown yet.
    pub(super) fn rows_for(&mut self, spans: &[SpanLabel]) -> Vec<String> {
        let mut rows = Vec::new();
        for span in spans.iter().filter(|span| span.is_long()) {
            let earlier = self.fields.insert(span.reference(), span.fields.clone());
            let whole = format!("{}{{", span.brief());
            let in_causes = self.causes.split(&whole).nth(1);
            let in_causes =
                in_causes.and_then(|rest| rest.split("}\n").next()?.split("}  (").next());
            let in_causes = in_causes
                .map(|text| format!(" {} ", Vec::from_iter(text.split_whitespace()).join(" ")));
            let is_shown = |field: &&String| match (&earlier, &in_causes) {
                (Some(earlier), _) => earlier.contains(field),
                (None, Some(text)) => text.contains(&format!(" {} ", escape::inline(field))),
                (None, None) => false,
            };
            let new = span.fields.iter().filter(|field| !is_shown(field));
            let new = Vec::from_iter(new.map(|field| escape::inline(field)));
            if new.len() == span.fields.len() {
                rows.push(span.whole("           span ", 16));
            } else if !new.is_empty() {
                rows.push(wrap::fill(
                    format!("           span {} now has", span.brief()),
                    new,
                    16,
                ));
            }
        }
        rows
    }
}
