//! Says how a span differs from what a span matcher wants.

use super::SpanMatcher;
use super::span_condition::{AncestorCache, SpanCondition};
use crate::logs::data::{SpanRecord, join_with_sources};
use crate::report::escape;
use strsim::osa_distance;

impl SpanMatcher {
    fn failed(&self, span: &SpanRecord) -> impl Iterator<Item = &SpanCondition> {
        let conditions = self.conditions.iter();
        conditions.filter(|condition| !condition.holds(span, &mut AncestorCache::default()))
    }

    /// How far the span is from matching, or zero for a match. A wrong name weighs most.
    pub(in crate::logs) fn distance(&self, span: &SpanRecord) -> usize {
        let weight = |failed: &SpanCondition| match failed {
            SpanCondition::Named(name) => 200 + 25 * osa_distance(name, span.name()).min(4),
            _ => 100,
        };
        self.failed(span).map(weight).sum()
    }

    /// A copy that asks only about the name.
    pub(super) fn name_only(&self) -> Self {
        let mut matcher = self.clone();
        let is_name = |each: &SpanCondition| matches!(each, SpanCondition::Named(_));
        matcher.conditions.retain(is_name);
        matcher
    }

    /// Returns a phrase for each condition that the span does not satisfy.
    pub(super) fn differences(&self, span: &SpanRecord) -> Vec<String> {
        let failed = self.failed(span);
        failed.map(|failed| failed.difference(span)).collect()
    }

    /// Says why neither `innermost` nor any of its ancestors matches. Fields have the values that
    /// they had after `edits` calls of `Span::record` in the process.
    pub(super) fn why_not_inside(&self, innermost: Option<&SpanRecord>, edits: u64) -> String {
        let Some(innermost) = innermost else {
            return "it is in no span".to_owned();
        };
        let named = self.name_only();
        let candidates = innermost
            .ancestry()
            .filter(|span| named.admits(span.metadata));
        let Some(span) = candidates.min_by_key(|span| self.distance(span)) else {
            let path = innermost.path(edits, join_with_sources);
            return format!("it is in `{path}`, and no span there has that name");
        };
        let (name, then) = (span.name(), span.as_of(edits));
        if !span.is_captured {
            let (level, target) = (span.level(), span.target());
            return format!(
                "it is in the {level} span `{name}` of target {target:?}, which is not captured"
            );
        }
        let differences = self.differences(&then).join(", and ");
        match self.distance(span) {
            0 => {
                format!("its span `{name}` changed after the record was logged; then {differences}")
            }
            _ => format!("its span `{name}` differs: {differences}"),
        }
    }
}

impl SpanCondition {
    fn difference(&self, span: &SpanRecord) -> String {
        let parent = span.captured_parent();
        match self {
            Self::Named(name) => format!("name is `{}`, not `{name}`", span.name()),
            Self::Level(level) => format!("level is {}, not {level}", span.level()),
            Self::Within(path) => super::difference::not_within(span.target(), path),
            Self::Field(name, wanted) => match (span.field(name), wanted) {
                (Some(found), Some(wanted)) => super::difference::other_value(name, found, wanted),
                _ if span.metadata.has_field(name) => format!("field `{name}` has no value yet"),
                _ => format!("it declares no field `{name}`, so `record` cannot set one either"),
            },
            Self::Parent(matcher) => match parent {
                Some(parent) if !is_passed_over(span, matcher) => {
                    let differences = matcher.differences(parent).join(", and ");
                    format!("its parent `{}` differs: {differences}", parent.name())
                }
                _ => matcher.why_not_inside(span.parent(), u64::MAX),
            },
            Self::Inside(matcher) => matcher.why_not_inside(span.parent(), u64::MAX),
            Self::Root => format!("its parent is `{}`", parent.map_or("", SpanRecord::name)),
            Self::Closed(true) => "it is still open".to_owned(),
            Self::Closed(false) => "it has closed".to_owned(),
            Self::Predicate(_, location) => format!("the filter at {location} rejects it"),
        }
    }
}

/// Whether `wanted` names an uncaptured span between `span` and its nearest captured ancestor.
fn is_passed_over(span: &SpanRecord, wanted: &SpanMatcher) -> bool {
    let mut between = span.ancestry().skip(1).take_while(|each| !each.is_captured);
    between.any(|each| wanted.admits(each.metadata) && !wanted.name_only().conditions.is_empty())
}

/// Quotes a span for a failure message: on one line, with its level and target.
pub(in crate::logs) fn quote_span(span: &SpanRecord) -> String {
    quote_span_as(span, &span.label(join_with_sources))
}

/// Like [`quote_span`], with `label` in place of the span's name and latest fields.
pub(in crate::logs) fn quote_span_as(span: &SpanRecord, label: &str) -> String {
    let (level, target) = (span.level(), span.target());
    escape::inline(&format!("{level:>5} {target}: {label}"))
}
