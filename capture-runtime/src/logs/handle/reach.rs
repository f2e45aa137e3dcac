//! Whether a capture could have seen a record at all.

use crate::config::filter::Filter;
use crate::logs::facades::{is_tracing_diverted, static_max_levels};
use crate::logs::matcher::{Condition, Matcher};
use crate::logs::store::{State, View};
use log::LevelFilter;

const ALL_OFF: &str = "the filter captures nothing\nhelp: turn a level on";

const DIVERTED: &str = "\
    another `tracing` subscriber is the default on this thread, and takes its events\n\
    help: add `capture_runtime::layer()` to that subscriber";

/// Why no visible record could ever match, with a line of help.
pub(in crate::logs) fn obstacle(state: &State, view: &View, matcher: &Matcher) -> Option<String> {
    let (most_severe, least_severe) = matcher.levels;
    if most_severe > least_severe {
        return Some(format!(
            "no record is both {most_severe} and at least {least_severe}\n\
             help: start from `Matcher::any()` when you use `at_least`"
        ));
    }
    let filters = view.selection.history();
    let Some(latest) = filters.last() else {
        return Some(
            "the capture has been paused since it was last cleared\n\
            help: drop the guard of `pause()` before the code runs"
                .to_owned(),
        );
    };
    let reach = filters
        .iter()
        .map(|filter| most_verbose(filter, matcher))
        .max()
        .unwrap_or(LevelFilter::Off);
    if filters.iter().all(|filter| filter.most_verbose() == LevelFilter::Off) {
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
    if is_tracing_diverted() {
        return Some(DIVERTED.to_owned());
    }
    unknown_context(view, matcher).or_else(|| compiled_out(state, matcher))
}

/// The same for a rule, which also sees the records that `clear` has hidden.
pub(in crate::logs) fn obstacle_ever(
    state: &State,
    view: &View,
    matcher: &Matcher,
) -> Option<String> {
    if view.selection.has_ever_captured() {
        compiled_out(state, matcher)
    } else {
        Some(ALL_OFF.to_owned())
    }
}

/// The most verbose level that `filter` takes of the targets that `matcher` allows.
pub(super) fn most_verbose(filter: &Filter, matcher: &Matcher) -> LevelFilter {
    let limits = matcher.conditions.iter().filter_map(|condition| match condition {
        Condition::Within(path) => Some(filter.most_verbose_within(path)),
        Condition::Target(whole) => Some(filter.level_of(whole)),
        _ => None,
    });
    limits.fold(filter.most_verbose(), Ord::min)
}

fn unknown_context(view: &View, matcher: &Matcher) -> Option<String> {
    matcher.conditions.iter().find_map(|condition| match condition {
        Condition::Phase(name)
            if name != "call" && !view.phases.iter().any(|(_, known)| **known == **name) =>
        {
            Some(format!(
                "the test has had no phase {name:?}\n\
                help: call `logs.phase({name:?})` where it begins"
            ))
        }
        Condition::InSpan(_) if !cfg!(feature = "tracing") => Some(
            "spans are not captured\n\
                  help: turn on the `tracing` feature of capture-runtime"
                .to_owned(),
        ),
        _ => None,
    })
}

/// A level that one facade has compiled out counts as gone, unless the test uses the other.
fn compiled_out(state: &State, matcher: &Matcher) -> Option<String> {
    let (level, (log, tracing)) = (matcher.levels.0, static_max_levels());
    let name = match (level > log, tracing.map(|tracing| level > tracing)) {
        (true, None | Some(true)) => "log",
        (true, Some(false)) if !state.journal.has_record_from(true) => "log",
        (false, Some(true)) if !state.journal.has_record_from(false) => "tracing",
        _ => return None,
    };
    Some(format!(
        "a `max_level_*` feature of the `{name}` crate has compiled {level} records out\n\
         help: find it with `cargo tree -e features -i {name}`, and turn it off for tests"
    ))
}
