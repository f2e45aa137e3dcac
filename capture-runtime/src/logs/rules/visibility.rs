//! Whether a capture could have seen a record at all.

use super::LAYER_HELP;
use crate::config::filter::Filter;
use crate::logs::data::{Facade, SpanMetadata};
use crate::logs::facades::{is_tracing_diverted, tracing_max_level};
use crate::logs::matcher::{Condition, Condition::*, Matcher, Query, SpanMatcher};
use crate::logs::store::{EventCallsite, SpanNode, State, View};
use crate::report::{Excerpt, counted, escape};
use log::LevelFilter;

const ALL_OFF: &str = "the filter captures nothing\nhelp: turn a level on";
const PAUSED: &str = "the capture has been paused since it was last cleared\n\
    help: drop the guard of `pause()` before the code runs";
const NO_TRACING: &str = "events and spans are not captured\n\
    help: turn on the `tracing` feature of capture-runtime";

/// Returns a note if another subscriber is taking this thread's events. No lock may be held.
pub(in crate::logs) fn diversion() -> Option<String> {
    let note = "another `tracing` subscriber is the default on this thread, and takes its events";
    is_tracing_diverted().then(|| format!("{note}\n{LAYER_HELP}"))
}

/// Returns a note that lists the callsites whose events the test's own subscriber took since the
/// last `clear`, if those events might have matched.
pub(in crate::logs) fn diverted_matches(view: &View, matcher: &Matcher) -> Option<String> {
    let since_clear = &view.missed.diverted[view.missed.diverted_before_clear..];
    let may_match = |taken: &EventCallsite| matcher.admits_callsite(taken.level, taken.target);
    list_diverted(since_clear, &may_match)
}

/// Returns a note if the test's own subscriber took a span that might have matched.
pub(in crate::logs) fn diverted_span(view: &View, matcher: &SpanMatcher) -> Option<String> {
    let mut taken = view.missed.diverted_spans.iter();
    let name = taken.find(|span| matcher.admits(**span))?.name();
    Some(format!(
        "a subscriber of the test's own took the span `{name}`\n\
         {LAYER_HELP}, with no filter before it"
    ))
}

/// Returns a note if the application's subscriber has disabled a span that the query names.
pub(in crate::logs) fn disabled_span(view: &View, query: &Query) -> Option<String> {
    let mut disabled = view.missed.disabled_spans.iter();
    let span = disabled.find(|span| query.names_span(**span))?;
    let help = "help: if the check means another span of that name, add its `target`";
    Some(format!("{}\n{help}", describe_disabled(*span)))
}

/// Returns a note if the capture's filter has left out a span that `is_meant` accepts, and has taken
/// none of that name that it accepts.
pub(in crate::logs) fn uncaptured_span(
    view: &View,
    is_meant: &dyn Fn(&dyn SpanMetadata) -> bool,
) -> Option<String> {
    let filter = view.filters.in_force();
    let has_captured_twin = |span: &dyn SpanMetadata| {
        let mut captured = view.case.spans.all.iter().map(|each| each.node.metadata);
        captured.any(|each| each.name() == span.name() && is_meant(each))
    };
    let mut missed = view.missed.spans.iter().copied();
    let span = missed.find(|span| {
        is_meant(*span) && !filter.accepts(span.level(), span.target()) && !has_captured_twin(*span)
    })?;
    let (name, level, target) = (span.name(), span.level(), span.target());
    let help = match filter.level_of(target) {
        LevelFilter::Off => "add its target to `target` or `filter`".to_owned(),
        _ => format!("set `level = \"{level}\"`, or open the span at a level that is captured"),
    };
    Some(format!(
        "the {level} span `{name}` of target {target:?} was opened, but with {filter} it is not \
         captured\nhelp: {help}"
    ))
}

fn describe_disabled(span: &dyn SpanMetadata) -> String {
    let (name, level, target) = (span.name(), span.level(), span.target());
    format!(
        "the test's `subscriber` disabled the {level} span `{name}` of target {target:?}, so it \
         did not exist\n\
         help: give the test a subscriber whose filter enables that span, or open it at a level \
         that is enabled"
    )
}

/// Returns a note that lists the callsites in `all` that `counts` accepts, if there are any. `all`
/// holds the callsites whose events went to the test's own subscriber.
pub(super) fn list_diverted(
    all: &[EventCallsite],
    counts: &dyn Fn(&EventCallsite) -> bool,
) -> Option<String> {
    let taken: Vec<&EventCallsite> = all.iter().filter(|callsite| counts(callsite)).collect();
    taken.first()?;
    let mut row = |at: usize| format!("    {}", escape::inline(&taken[at].to_string()));
    Some(format!(
        "a subscriber of the test's own took the events of {}\n{}\n\
         {LAYER_HELP}, with no filter before it",
        counted(taken.len(), "statement"),
        Excerpt(10, 0)
            .render(taken.len(), "statement", &mut row)
            .join("\n")
    ))
}

/// Says why the capture could not have seen a match, with a line of help. `noun` is "record" or
/// "span".
pub(in crate::logs) fn why_unobservable(
    state: &State,
    view: &View,
    matcher: &Matcher,
    noun: &str,
) -> Option<String> {
    let (level, latest) = (matcher.levels.0, view.filters.in_force());
    let filters = || view.filters.since_clear();
    match filters().map(|filter| most_verbose(filter, matcher)).max() {
        None => Some(PAUSED.to_owned()),
        _ if filters().all(is_off) => Some(ALL_OFF.to_owned()),
        Some(LevelFilter::Off) => Some(format!(
            "with {latest}, no {noun} of that target is captured\n\
             help: add the target to `target` or `filter`"
        )),
        Some(reach) if level > reach => Some(format!(
            "with {latest}, {level} {noun}s are not captured\n\
             help: set `level = \"{level}\"`, or call `logs.set_level(Level::{level:?})` before \
             the code runs"
        )),
        Some(_) => {
            let mut conditions = matcher.conditions.iter();
            let unknown = conditions.find_map(|condition| unknown_context(state, view, condition));
            unknown.or_else(|| compiled_out(state, matcher))
        }
    }
}

/// Why no span could ever match, or have the ancestors that the matcher wants.
pub(in crate::logs) fn why_span_unobservable(
    state: &State,
    view: &View,
    matcher: &SpanMatcher,
) -> Option<String> {
    let of_ancestor = |ancestor| why_span_unobservable(state, view, ancestor);
    why_unobservable(state, view, &matcher.for_events(), "span")
        .or_else(|| matcher.ancestor_matchers().find_map(of_ancestor))
}

/// Says why the capture could have missed a logged secret at any time since it began, or returns
/// `None` if no reason is known.
pub(in crate::logs) fn why_secret_unobservable(view: &View) -> Option<String> {
    // A filter must capture some target at `TRACE`, and its default level must be `TRACE` or off.
    // Lower levels for named targets are accepted, since the user chose them.
    let is_at_trace = |filter: &Filter| {
        filter.most_verbose() == LevelFilter::Trace
            && matches!(filter.level, LevelFilter::Off | LevelFilter::Trace)
    };
    if let Some(filter) = view.filters.ever().iter().find(|each| !is_at_trace(each)) {
        return Some(format!(
            "with {filter}, the more verbose records and spans are not captured\n\
             help: capture all levels from the start, with `level = \"TRACE\"`"
        ));
    }
    list_diverted(&view.missed.diverted, &|_| true)
        .or_else(|| diverted_span(view, &SpanMatcher::any()))
        .or_else(|| secret_in_disabled_span(view))
}

/// Returns a note if the application's subscriber has disabled a span that the capture wanted. Its
/// filter leaves out only that span's crate, so that the user's own is never turned off unseen.
fn secret_in_disabled_span(view: &View) -> Option<String> {
    let span = view.missed.first_wanted_and_disabled?;
    let name = span.target().split("::").next()?;
    let mut filter = view.filters.in_force().clone();
    filter.set_target_level(name, LevelFilter::Off);
    Some(format!(
        "{}\nhelp: if {name:?} is a dependency, leave it unsearched with {filter}, in place of `level`",
        describe_disabled(span)
    ))
}

/// Says why the capture's `fail_on` or `assert_no_logs` could never fail. All filters since the
/// start count, because these rules also apply to records that `clear` has hidden.
pub(super) fn why_rule_cannot_fail(state: &State, view: &View) -> Option<String> {
    if view.filters.ever().iter().all(is_off) {
        return Some(ALL_OFF.to_owned());
    }
    compiled_out(state, &Matcher::any())
}

fn is_off(filter: &Filter) -> bool {
    filter.most_verbose() == LevelFilter::Off
}

/// The most verbose level that `filter` captures for any target that `matcher` can match.
pub(in crate::logs) fn most_verbose(filter: &Filter, matcher: &Matcher) -> LevelFilter {
    let limit = |condition: &Condition| match condition {
        Within(path) => filter.most_verbose_within(path),
        Target(whole) => filter.level_of(whole),
        Message(_) | Contains(_) | Mentions(_) | Regex(_) | Field(..) | HasField(_)
        | Inside(..) | InSpan(_) | SpanField(..) | Facade(_) | Phase(_) | Predicate(..) => {
            LevelFilter::Trace
        }
    };
    let limits = matcher.conditions.iter().map(limit);
    limits.fold(filter.most_verbose(), Ord::min)
}

/// Says why a condition on a record's phase, spans or logging crate could never hold.
fn unknown_context(state: &State, view: &View, condition: &Condition) -> Option<String> {
    match condition {
        Phase(name) if !view.phases.has(name) => Some(format!(
            "the test has had no phase {name:?}\nhelp: call `logs.phase({name:?})` where it begins"
        )),
        InSpan(_) | SpanField(..) | Facade(Facade::Tracing) if !cfg!(feature = "tracing") => {
            Some(NO_TRACING.to_owned())
        }
        Inside(span, _) => why_span_unobservable(state, view, span),
        SpanField(name, _) => {
            let is_unformatted =
                |span: &&SpanNode| !span.has_values() && span.metadata.has_field(name);
            let mut contexts = state.journal.contexts.iter();
            let span =
                contexts.find_map(|each| each.span.as_ref()?.ancestry().find(is_unformatted))?;
            let (span, level) = (span.metadata.name(), span.metadata.level());
            Some(format!(
                "the field `{name}` is on the {level} span `{span}`, whose fields are not \
                 captured\nhelp: set `level = \"{level}\"`"
            ))
        }
        Within(_) | Target(_) | Message(_) | Contains(_) | Mentions(_) | Regex(_) | Field(..)
        | HasField(_) | InSpan(_) | Facade(_) | Phase(_) | Predicate(..) => None,
    }
}

/// Returns a note if a `max_level_*` feature has compiled out the matcher's level. If only one of
/// `log` and `tracing` lacks the level, there is no note when the wanted record could come from the
/// other crate and the test uses or asks for that crate.
fn compiled_out(state: &State, matcher: &Matcher) -> Option<String> {
    let (level, log, tracing) = (matcher.levels.0, log::STATIC_MAX_LEVEL, tracing_max_level());
    let callsites = state.journal.callsites();
    let is_used = |facade| callsites.iter().any(|callsite| callsite.facade == facade);
    let is_asked_for = |facade| matcher.conditions.contains(&Facade(facade));
    let is_left = |facade, other| is_asked_for(facade) || (is_used(facade) && !is_asked_for(other));
    let name = match (level > log, tracing.map(|tracing| level > tracing)) {
        (true, None | Some(true)) => "log",
        (true, Some(false)) if !is_left(Facade::Tracing, Facade::Log) => "log",
        (false, Some(true)) if !is_left(Facade::Log, Facade::Tracing) => "tracing",
        _ => return None,
    };
    Some(format!(
        "a `max_level_*` feature of the `{name}` crate has compiled {level} records out\n\
         help: find it with `cargo tree -e features -i {name}`, and turn it off for tests"
    ))
}
