//! Whether a capture could have seen a record at all.

use super::LAYER_HELP;
use crate::config::filter::Filter;
use crate::logs::data::Facade;
use crate::logs::facades::{is_tracing_diverted, static_max_levels};
use crate::logs::matcher::{Condition, Matcher};
use crate::logs::store::{State, View};
use log::LevelFilter;

const ALL_OFF: &str = "the filter captures nothing\nhelp: turn a level on";

/// Why this thread's events cannot be seen just now. No lock may be held.
pub(in crate::logs) fn diversion() -> Option<String> {
    is_tracing_diverted().then(|| {
        format!(
            "another `tracing` subscriber is the default on this thread, and takes its \
         events\n{LAYER_HELP}"
        )
    })
}

/// Why no visible record could ever match, with a line of help.
pub(in crate::logs) fn obstacle(state: &State, view: &View, matcher: &Matcher) -> Option<String> {
    let most_severe = matcher.levels.0;
    let filters: Vec<&Filter> = view.filters.since_clear().collect();
    let latest = view.filters.in_force();
    if filters.is_empty() {
        return Some(
            "the capture has been paused since it was last cleared\n\
            help: drop the guard of `pause()` before the code runs"
                .to_owned(),
        );
    }
    let reach = filters
        .iter()
        .map(|filter| most_verbose(filter, matcher))
        .max()
        .unwrap_or(LevelFilter::Off);
    if filters
        .iter()
        .all(|filter| filter.most_verbose() == LevelFilter::Off)
    {
        return Some(ALL_OFF.to_owned());
    }
    if reach == LevelFilter::Off {
        return Some(format!(
            "with {latest}, no record of that target is captured\n\
             help: add the target to `target` or `filter`"
        ));
    }
    if most_severe > reach {
        return Some(format!(
            "with {latest}, {most_severe} records are not captured\n\
             help: set `level = \"{most_severe}\"`, or call \
             `logs.set_level(Level::{most_severe:?})` before the code runs"
        ));
    }
    unknown_context(view, matcher)
        .or_else(|| dropped_span_field(state, matcher))
        .or_else(|| compiled_out(state, matcher))
}

/// The same for a rule, which also sees the records that `clear` has hidden.
pub(in crate::logs) fn obstacle_ever(
    state: &State,
    view: &View,
    matcher: &Matcher,
) -> Option<String> {
    if view
        .filters
        .ever()
        .any(|filter| filter.most_verbose() > LevelFilter::Off)
    {
        compiled_out(state, matcher)
    } else {
        Some(ALL_OFF.to_owned())
    }
}

/// The most verbose level that `filter` takes of the targets that `matcher` allows.
pub(in crate::logs) fn most_verbose(filter: &Filter, matcher: &Matcher) -> LevelFilter {
    let upper_bounds = matcher
        .conditions
        .iter()
        .filter_map(|condition| match condition {
            Condition::Within(path) => Some(filter.most_verbose_within(path)),
            Condition::Target(whole) => Some(filter.level_of(whole)),
            _ => None,
        });
    upper_bounds.fold(filter.most_verbose(), Ord::min)
}

fn unknown_context(view: &View, matcher: &Matcher) -> Option<String> {
    matcher
        .conditions
        .iter()
        .find_map(|condition| match condition {
            Condition::Phase(name) if !view.phases.has(name) => Some(format!(
                "the test has had no phase {name:?}\n\
                help: call `logs.phase({name:?})` where it begins"
            )),
            Condition::InSpan(_)
            | Condition::SpanField(..)
            | Condition::Facade(Facade::Tracing)
                if !cfg!(feature = "tracing") =>
            {
                Some(
                    "events and spans are not captured\n\
                  help: turn on the `tracing` feature of capture-runtime"
                        .to_owned(),
                )
            }
            _ => None,
        })
}

fn dropped_span_field(state: &State, matcher: &Matcher) -> Option<String> {
    matcher.conditions.iter().find_map(|condition| {
        let Condition::SpanField(name, _) = condition else {
            return None;
        };
        let mut spans = state
            .journal
            .contexts
            .iter()
            .filter_map(|context| context.span.as_ref());
        let span = spans.find_map(|span| span.with_dropped_field(name))?;
        let (span, level) = (span.name(), span.level());
        Some(format!(
            "the field `{name}` is on the {level} span `{span}`, whose fields are not \
             captured\nhelp: set `level = \"{level}\"`"
        ))
    })
}

/// A level that one facade has compiled out counts as gone, unless the test uses the other.
fn compiled_out(state: &State, matcher: &Matcher) -> Option<String> {
    let (level, (log, tracing)) = (matcher.levels.0, static_max_levels());
    let is_used = |facade| {
        state
            .journal
            .callsites()
            .iter()
            .any(|callsite| callsite.facade == facade)
    };
    let is_asked_for = |facade| matcher.conditions.contains(&Condition::Facade(facade));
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
