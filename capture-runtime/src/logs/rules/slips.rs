//! A misspelt target or field makes a rule or a negative check pass whatever is logged.

use crate::config::target::{is_near_miss, is_within};
use crate::logs::matcher::Matcher;
use crate::logs::store::{Callsite, State, UpperBound, View, ViewRef};
use crate::report::console;

/// Only a warning, because the difference may be meant.
pub(in crate::logs) fn warn_of_slips(capture: &ViewRef) {
    for slip in capture.read(in_fields) {
        console::warn(&format!("in test `{}`, {slip}", capture.owner().name));
    }
    let slips = capture.read(|state, view| {
        let mut slips = in_filter(state, view);
        slips.extend(in_checks(state, view));
        slips
    });
    for (path, near) in slips {
        console::warn(&format!(
            "in test `{}`, target {path:?} matched nothing, but {:?} logged a record \
             that would fail it: {} at {}\n\
             help: a target is a whole module path, from the crate's name on; did you mean {:?}?",
            capture.owner().name,
            near.target,
            near.level,
            near.place(),
            near.target,
        ));
    }
}

fn has_matched(state: &State, path: &str) -> bool {
    state
        .journal
        .callsites()
        .iter()
        .any(|callsite| is_within(&callsite.target, path))
}

fn negative_checks(view: &View) -> impl Iterator<Item = &Matcher> {
    view.passed
        .upper_bounds
        .iter()
        .filter(|bound| bound.is_negative)
        .map(|bound| &bound.matcher)
}

/// A record that the filter left out was never formatted, so only its level is compared.
fn in_filter(state: &State, view: &View) -> Vec<(String, Callsite)> {
    let mut slips = Vec::new();
    if view.missed.targets.is_empty() {
        return slips;
    }
    for (path, level) in view.filters.in_force().named_targets() {
        let is_slip = |near: &&Callsite| {
            let breaks_rule = view
                .rule
                .is_some_and(|rule| rule.is_broken_by(near.level, false));
            let would_fail = breaks_rule
                || negative_checks(view).any(|matcher| matcher.accepts_level(near.level));
            near.level <= level
                && would_fail
                && !is_within(&near.target, path)
                && is_near_miss(&near.target, path)
        };
        let was_used = view
            .missed
            .targets
            .iter()
            .any(|used| is_within(&used.first().target, path));
        if !was_used
            && !has_matched(state, path)
            && !view.checked_targets.iter().any(|checked| checked == path)
        {
            let near = view
                .missed
                .targets
                .iter()
                .flat_map(|used| &used.by_level)
                .find(is_slip);
            slips.extend(near.map(|near| (path.to_owned(), near.clone())));
        }
    }
    slips
}

fn in_checks(state: &State, view: &View) -> Vec<(String, Callsite)> {
    let mut slips = Vec::new();
    for matcher in negative_checks(view) {
        for path in matcher.targets().filter(|path| !has_matched(state, path)) {
            let callsites = state.journal.callsites().iter();
            let near: Vec<&str> = callsites
                .map(|callsite| &*callsite.target)
                .filter(|target| is_near_miss(target, path))
                .collect();
            if near.is_empty() {
                continue;
            }
            let rest = matcher.for_any_target();
            let would_fail = |index: &&u32| {
                near.contains(&state.journal.text_of(**index).1)
                    && rest.matches(&state.record(view, **index))
            };
            if let Some(index) = view.visible().iter().find(would_fail) {
                slips.push((path.to_owned(), state.journal.callsite_of(*index).clone()));
            }
        }
    }
    slips
}

fn in_fields(state: &State, view: &View) -> Vec<String> {
    let mut slips = Vec::new();
    for UpperBound {
        matcher,
        during,
        is_negative,
    } in &view.passed.upper_bounds
    {
        if !is_negative || !matcher.is_about_fields() {
            continue;
        }
        let was_searched = |index: &&u32| {
            let (level, target, message) = state.journal.text_of(**index);
            matcher.admits(level, target, message)
                && during.contains(&state.journal.instant_of(**index))
        };
        let searched = view.captured.iter().filter(was_searched);
        let mut records = searched.map(|index| state.record(view, *index));
        if let Some(record) = records.find(|record| matcher.misses_by_a_field(record)) {
            slips.push(format!(
                "a negative check passed, but a record nearly matches\n  unwanted: {matcher}\n    {}",
                matcher.annotate(&record)
            ));
        }
    }
    slips
}
