//! Says how a span differs from what a span matcher wants.

use super::SpanMatcher;
use super::difference::{not_within, other_value, under_another_key};
use super::span_condition::{AncestorCache, Depth, SpanCondition, SpanCondition::*};
use crate::logs::data::{SpanRecord, Value, pair_with_sources};
use crate::report::{SpanLabel, escape};
use strsim::osa_distance;

impl SpanMatcher {
    fn failed(&self, span: &SpanRecord) -> impl Iterator<Item = &SpanCondition> {
        let conditions = self.conditions.iter();
        conditions.filter(|condition| !condition.holds(span, &mut AncestorCache::default()))
    }

    /// How far the span is from matching, or zero for a match. A wrong name weighs most.
    pub(in crate::logs) fn distance(&self, span: &SpanRecord) -> usize {
        let weight = |failed: &SpanCondition| match failed {
            Named(name) if field_with_name(span, name).is_some() => 150,
            Named(name) => 200 + 25 * osa_distance(name, span.name()).min(4),
            Field(name, Some(wanted)) if span.has(name, &|found| found.resembles(wanted)) => 60,
            Field(name, _) if span.metadata.has_field(name) => 80,
            Level(_) | Within(_) | Field(..) | Inside(..) | Root | Closed(_) | Predicate(..) => 100,
        };
        self.failed(span).map(weight).sum()
    }

    /// A copy that asks only about the name.
    pub(in crate::logs) fn name_only(&self) -> Self {
        let mut matcher = self.clone();
        let is_name = |each: &SpanCondition| matches!(each, Named(_));
        matcher.conditions.retain(is_name);
        matcher
    }

    /// Returns a phrase for each condition that the span does not satisfy.
    pub(super) fn differences(&self, span: &SpanRecord) -> Vec<String> {
        let failed = self.failed(span);
        failed.map(|failed| failed.difference(span)).collect()
    }

    /// Says why no span at `depth`, from `innermost` on, matches. Fields have the values that they
    /// had after `edits` calls of `Span::record` in the process.
    pub(super) fn why_not_inside(
        &self,
        depth: Depth,
        innermost: Option<&SpanRecord>,
        edits: u64,
    ) -> String {
        let Some(innermost) = innermost else {
            return "it is in no span".to_owned();
        };
        let is_named = |span: &SpanRecord| self.name().is_some_and(|name| name == span.name());
        if depth == Depth::Innermost
            && let Some(parent) = innermost
                .ancestry()
                .find(|span| span.is_captured || is_named(span))
            && parent.is_captured
        {
            let name = parent.name();
            if AncestorCache::default().encloses(self, Depth::Any, Some(parent), edits) {
                return format!(
                    "its parent is `{name}`, and a span further out matches, so `inside` would match"
                );
            }
            return format!(
                "its parent `{name}` {}",
                self.how_it_differed(parent, edits)
            );
        }
        let is_candidate = |span: &&SpanRecord| {
            self.name()
                .is_none_or(|name| name == span.name() || field_with_name(span, name).is_some())
        };
        let candidates = innermost.ancestry().filter(is_candidate);
        let Some(span) = candidates.min_by_key(|span| self.distance(span)) else {
            let path = SpanLabel::path(&innermost.path(edits, pair_with_sources), SpanLabel::brief);
            return format!("it is in `{path}`, and no span there has that name");
        };
        let (name, level, target) = (span.name(), span.level(), span.target());
        match span.is_captured {
            true => format!("its span `{name}` {}", self.how_it_differed(span, edits)),
            false => format!(
                "it is in the {level} span `{name}` of target {target:?}, which is not captured"
            ),
        }
    }

    fn how_it_differed(&self, span: &SpanRecord, edits: u64) -> String {
        let differences = self.differences(&span.as_of(edits)).join(", and ");
        match self.distance(span) {
            0 => format!("matches only now; as of the record, {differences}"),
            _ => format!("differs: {differences}"),
        }
    }
}

/// The field, such as `otel.name`, whose value is the name that a matcher wants.
fn field_with_name<'a>(span: &'a SpanRecord, name: &str) -> Option<&'a str> {
    let has_it = |(_, value): &&(String, Value)| value.as_str() == Some(name);
    Some(&span.fields().iter().find(has_it)?.0)
}

impl SpanCondition {
    fn difference(&self, span: &SpanRecord) -> String {
        match self {
            Named(name) => {
                let fix = field_with_name(span, name).map(|key| {
                    format!("; that text is its field `{key}`, so use `.field({key:?}, {name:?})`")
                });
                format!(
                    "name is `{}`, not `{name}`{}",
                    span.name(),
                    fix.unwrap_or_default()
                )
            }
            Level(level) => format!("level is {}, not {level}", span.level()),
            Within(path) => not_within(span.target(), path),
            Field(name, wanted) => match (span.field(name), wanted) {
                (Some(found), Some(wanted)) => other_value(name, found, wanted),
                _ if span.metadata.has_field(name) => format!("field `{name}` has no value yet"),
                _ => match under_another_key(span.fields(), name, wanted.as_ref()) {
                    Some(fact) => format!("it has no field `{name}`, but {fact}"),
                    None => {
                        format!("it declares no field `{name}`, so `record` cannot set one either")
                    }
                },
            },
            Inside(matcher, depth) => matcher.why_not_inside(*depth, span.parent(), u64::MAX),
            Root => format!(
                "its parent is `{}`",
                span.captured_parent().map_or("", SpanRecord::name)
            ),
            Closed(true) => "it is still open".to_owned(),
            Closed(false) => "it has closed".to_owned(),
            Predicate(_, location) => format!("the filter at {location} rejects it"),
        }
    }
}

/// Quotes a span for a failure message, with its level and target.
pub(in crate::logs) fn quote_span(span: &SpanRecord) -> String {
    quote_span_with(span, &span.label(pair_with_sources))
}

/// Like [`quote_span`], with `label` in place of the span's name and latest fields.
pub(in crate::logs) fn quote_span_with(span: &SpanRecord, label: &SpanLabel) -> String {
    label.whole(
        &format!("{:>5} {}: ", span.level(), escape::inline(span.target())),
        12,
    )
}
