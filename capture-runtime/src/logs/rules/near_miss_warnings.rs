//! Warns of a pass that may be a mistake. A misspelt target or field lets a rule or a negative
//! check pass whatever is logged, and a vague check can excuse a record that it did not mean.

use super::{excuses, visibility};
use crate::config::target::{is_near_miss, is_within};
use crate::logs::LogCapture;
use crate::logs::data::Record;
use crate::logs::matcher::{AncestorCache, Matcher, Query, SpanMatcher, annotate_span};
use crate::logs::store::{Callsite, Owner, PassedAtMostCheck, SpanReader, State, View};
use crate::report::console;
use log::Level::{Error, Warn};
use std::ops::Range;

/// Warns of checks and rules that may have passed by mistake, such as through a misspelt target. A
/// capture warns at most once, and does not fail, since the test may be right as written.
pub(in crate::logs) fn warn_of_near_misses(capture: &LogCapture) {
    let mut state = capture.owner().state();
    let view = state.view(capture.id());
    let mut warnings = misspelt_filter_targets(&state, view);
    warnings
        .extend(negative_checks(view).filter_map(|check| near_miss_of_check(&state, view, check)));
    let span_checks = view.case.negative_span_checks.iter();
    warnings.extend(
        span_checks.filter_map(|(matcher, spans)| near_miss_of_span_check(view, matcher, spans)),
    );
    warnings.extend(excused_by_accident(&state, view));
    if warnings.is_empty()
        || std::mem::replace(&mut state.view_mut(capture.id()).missed.has_warned, true)
    {
        return;
    }
    drop(state);
    for warning in warnings {
        console::warn(&format!("in test `{}`, {warning}", capture.owner().name));
    }
}

/// Warns if the application's subscriber rejected all `matches` of a check, and one is `INFO` or
/// worse. It warns once for each such record.
pub(in crate::logs) fn warn_of_rejected(owner: &Owner, matcher: &Matcher, matches: &[u32]) {
    let mut state = owner.state();
    let site = |index: &u32| state.journal.callsite_of(*index);
    if matches.iter().all(|index| site(index).is_rejected)
        && let Some(index) = matches.iter().find(|at| site(at).is_severe_and_rejected())
        && state.warned_of_rejected.insert(*index)
    {
        let record = state.journal.record_alone(*index, None);
        drop(state);
        console::warn(&format!(
            "in test `{}`, a check passed only on what the subscriber rejected, so production \
             would not have written it\n  check: {matcher}\n    {}\n\
             help: have the subscriber's filter take it, and log it after the subscriber is set",
            owner.name,
            record.quoted()
        ));
    }
}

fn excused_by_accident(state: &State, view: &View) -> Vec<String> {
    let describe = |(index, check): &(u32, String)| {
        view.case.captured.binary_search(index).ok()?;
        let record = state.record(view, *index);
        let excuses = excuses(state, view);
        let is_allowed = excuses.iter().any(|each| each.matches(&record));
        (view.fails_on(record.level()) && !is_allowed).then(|| {
            format!(
                "a check has excused a record from `fail_on` that it may not have meant\n  \
                 check: {check}\n    {}\n\
                 help: name the level in that check, as in `Matcher::info().contains(..)`",
                record.quoted()
            )
        })
    };
    Vec::from_iter(state.excused_by_accident.iter().filter_map(describe))
}

fn negative_checks(view: &View) -> impl Iterator<Item = &PassedAtMostCheck> {
    view.at_most_checks.iter().filter(|check| check.is_negative)
}

fn has_matched(state: &State, path: &str) -> bool {
    let mut callsites = state.journal.callsites().iter();
    callsites.any(|callsite| is_within(&callsite.target, path))
}

fn near_target(path: &str, near: &Callsite) -> String {
    let (target, level, place) = (&near.target, near.level, near.place());
    format!(
        "target {path:?} matched nothing, but {target:?} logged a record that would fail it: \
         {level} at {place}\n\
         help: a target is a whole module path, from the crate's name on; did you mean {target:?}?"
    )
}

/// Returns a warning for each target in the filter that matched nothing, if a similarly spelt
/// target logged at a level that could fail the test. Only levels are compared, because the
/// messages of filtered-out records are never formatted.
fn misspelt_filter_targets(state: &State, view: &View) -> Vec<String> {
    let (left_out, options, mut warnings) = (&view.missed.targets, &view.options, Vec::new());
    let would_fail = |level| {
        options.rule.is_some_and(|rule| level <= rule.threshold())
            || negative_checks(view).any(|check| check.matcher.accepts_level(level))
    };
    for (path, level) in view.filters.in_force().named_targets() {
        let is_spelt_right = options.checked_targets.iter().any(|each| each == path)
            || left_out.iter().any(|used| is_within(used.target(), path))
            || has_matched(state, path);
        let is_misspelt = |near: &&Callsite| {
            !is_spelt_right
                && near.level <= level
                && would_fail(near.level)
                && is_near_miss(&near.target, path)
        };
        let mut callsites = left_out.iter().flat_map(|used| &used.by_level);
        let near = callsites.find(is_misspelt);
        warnings.extend(near.map(|near| near_target(path, near)));
    }
    warnings
}

/// Returns a warning if a check that nothing matches may have passed by mistake: a record matches
/// except for the spelling of the target, a field's type or place, a span that is not captured, or
/// being an ERROR where the check names WARN.
fn near_miss_of_check(state: &State, view: &View, check: &PassedAtMostCheck) -> Option<String> {
    let (matcher, journal) = (&check.matcher, &state.journal);
    // Finds the first record from the check's time range whose index passes `admits`, whose level
    // and text pass `loose`, and which as a whole passes `accepts`.
    let find = |loose: &Matcher,
                admits: &dyn Fn(u32) -> bool,
                accepts: &mut dyn FnMut(&Record) -> bool| {
        let mut reader = SpanReader::default();
        view.case.captured.iter().copied().find(|index| {
            loose.admits(journal.headline_of(*index))
                && admits(*index)
                && check.during.contains(&journal.instant_of(*index))
                && accepts(&state.records_with(view, &[*index], &mut reader)[0])
        })
    };
    // Under a rule, an unexpected ERROR fails the test anyway.
    if matcher.levels == (Warn, Warn) && !check.had_closure && view.options.rule.is_none() {
        let mut errors = matcher.clone();
        errors.levels = (Error, Error);
        let allowed = state.live_and(view).flat_map(View::allowed);
        let allowed = Vec::from_iter(allowed.map(Matcher::without_closures));
        let is_allowed = |record: &Record| allowed.iter().any(|each| each.matches(record));
        let accepts = &mut |record: &Record| errors.matches(record) && !is_allowed(record);
        if let Some(index) = find(&errors, &|index| !journal.is_expected(index), accepts) {
            let record = state.record(view, index).quoted();
            return Some(format!(
                "a negative check passed beside an ERROR\n  unwanted: {matcher}\n    {record}\n\
                 help: WARN is an exact level; use `at_least(Level::Warn)`, or `fail_on = \"WARN\"`"
            ));
        }
    }
    if let Some(path) = matcher.targets().find(|path| !has_matched(state, path)) {
        let targets = journal.callsites().iter().map(|callsite| &*callsite.target);
        let near = Vec::from_iter(targets.filter(|target| is_near_miss(target, path)));
        let rest = matcher.without(|condition| condition.target().is_some());
        near.first()?;
        let is_near = |index| near.contains(&journal.headline_of(index).1);
        let index = find(&rest, &is_near, &mut |record| rest.matches(record))?;
        return Some(near_target(path, journal.callsite_of(index)));
    }
    if !matcher.can_nearly_match() {
        return None;
    }
    let mut lenient = AncestorCache::lenient();
    let index = find(matcher, &|_| true, &mut |record| {
        matcher.nearly_matches(record, &mut lenient)
    })?;
    let query = Query::Records(matcher.clone());
    let uncaptured = visibility::uncaptured_span(view, &|span| query.names_span(span));
    Some(format!(
        "a negative check passed, but a record nearly matches\n  unwanted: {matcher}\n    {}{}",
        matcher.annotate(&state.record(view, index)),
        uncaptured.map_or(String::new(), |note| format!("\nnote: {note}"))
    ))
}

/// Like [`near_miss_of_check`], for a check of the spans with these indices.
fn near_miss_of_span_check(
    view: &View,
    matcher: &SpanMatcher,
    indices: &Range<u32>,
) -> Option<String> {
    if let Some(note) = visibility::uncaptured_span(view, &|span| matcher.names(span)) {
        return Some(format!(
            "a negative check passed, but could not see a span\n  unwanted: {matcher}\nnote: {note}"
        ));
    }
    let (list, mut indices) = (&view.case.spans, Vec::from_iter(indices.clone()));
    indices.retain(|index| matcher.admits(list.all[*index as usize].node.metadata));
    let (mut lenient, mut strict) = (AncestorCache::lenient(), AncestorCache::default());
    let spans = list.read(&indices, &mut SpanReader::default());
    let is_near =
        |span: &&_| matcher.matches(span, &mut lenient) && !matcher.matches(span, &mut strict);
    Some(format!(
        "a negative check passed, but a span nearly matches\n  unwanted: {matcher}\n    {}",
        annotate_span(matcher, spans.iter().find(is_near)?)
    ))
}
