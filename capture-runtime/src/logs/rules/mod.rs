//! What fails a test besides its own checks: a broken rule, or a capture that has not worked.

mod doubt;
mod expectations;
mod slips;
pub(super) mod visibility;

pub(crate) use doubt::{Doubt, Doubts};
pub(super) use slips::warn_of_slips;

use super::data::Record;
use super::matcher::{Matcher, Resemblance};
use super::outputs::{Replica, Update, log_file, mirror};
use super::store::{Listing, Mark, Owner, State, Statement, View, ViewRef};
use crate::config::{Rule, Settings};
use crate::report::{Failure, counted, escape};

pub(super) const LAYER_HELP: &str = "help: add `capture_runtime::layer()` to that subscriber";

/// The one place where a rule is judged, whether for a test, a case, a guard or an isolated child.
/// `ruled` are the entries that a rule covers. Also returns those that break it.
fn judge(
    listing: &Listing<'_>,
    ruled: &mut dyn Iterator<Item = (u32, Rule)>,
) -> Option<(Failure, Vec<u32>)> {
    let (mut violations, mut strictest) = (Vec::new(), None);
    for (index, rule) in ruled {
        let level = listing.journal.callsite_of(index).level;
        let mark = listing.journal.marks.of(index);
        if mark != Mark::Withdrawn && rule.is_broken_by(level, mark == Mark::Expected) {
            violations.push(index);
            strictest = Some(rule.or_stricter(strictest));
        }
    }
    let (headline, help) = match strictest? {
        Rule::NoLogs => (
            format!(
                "`assert_no_logs` is set, but the test logged {}",
                counted(violations.len(), "record")
            ),
            "help: to tolerate some records, narrow `target` or `level`, or use `fail_on` with \
             `logs.allow(..)`",
        ),
        Rule::FailOn(level) => (
            format!(
                "`fail_on = \"{level}\"` is set, and the test logged {}",
                counted(violations.len(), "unexpected record")
            ),
            "help: if a record is meant to be there, check it afterwards with \
             `logs.assert_logged(..)`,\n      or excuse it with `logs.allow(..)`",
        ),
    };
    let failure = Failure {
        text: format!("{headline}\n\n{}\n\n{help}", listing.quote(&violations)),
        brief: (listing.shown() == violations).then(|| format!("{headline}\n{help}")),
        is_broken_rule: true,
    };
    Some((failure, violations))
}

/// For a child that exited, and so gave no verdict of its own.
pub(crate) fn judge_replica(replica: &Replica) -> Option<Failure> {
    if replica.is_damaged {
        let problem = "the test's process garbled its records, so they could not be checked\n\
                       help: does it write to memory that it does not own?";
        return Some(problem.to_owned().into());
    }
    judge(&replica.listing(), &mut replica.ruled.iter().copied()).map(|(failure, _)| failure)
}

/// Judges the records that have not been judged yet.
pub(super) fn judge_capture(capture: &ViewRef) -> Vec<Failure> {
    let mut failures = Vec::new();
    if let Err(problem) = expect_allowed(capture) {
        failures.push(problem.into());
    }
    let mut state = capture.owner().state();
    let view = state.view(capture.id());
    let Some(rule) = view.rule else {
        let view = state.view_mut(capture.id());
        view.judged = view.captured.len();
        return failures;
    };
    failures.extend(diverted(&state, view));
    let mut ruled = view.captured[view.judged..]
        .iter()
        .map(|index| (*index, rule));
    if let Some((mut failure, violations)) = judge(&state.listing(view), &mut ruled) {
        let first = state.record(view, violations[0]);
        if rule != Rule::NoLogs
            && let Some(note) = nearly_allowed(&allowed(&state, view), &first)
                .or_else(|| only_counted(view, violations[0]))
        {
            failure.text += &note;
            failure.brief = failure.brief.map(|brief| brief + &note);
        }
        failures.push(failure);
        state.view_mut(capture.id()).failed_by = state.workers_of(&violations);
    }
    let view = state.view_mut(capture.id());
    view.judged = view.captured.len();
    view.missed.diverted_judged = view.missed.diverted.len();
    failures
}

/// For an unexpected record that a search of the test's has found all the same.
fn only_counted(view: &View, index: u32) -> Option<String> {
    let mut searches = view.searches.iter();
    searches.find(|search| search.matches[..search.answered].contains(&index))?;
    Some(
        "\nnote: `count` or `find` saw the first, but they only answer; use `assert_count`"
            .to_owned(),
    )
}

fn nearly_allowed(allowed: &[&Matcher], record: &Record) -> Option<String> {
    let near = allowed.iter().find(|matcher| {
        matcher.has_no_closure() && matcher.resemblance(record) == Resemblance::Meant
    })?;
    Some(format!(
        "\nnote: the `allow` of {near} does not cover the first: {}",
        near.differences(record).join("; ")
    ))
}

/// The ways in which the capture itself has not worked.
pub(super) fn capture_problems(capture: &ViewRef) -> Vec<Failure> {
    let mut problems = Vec::new();
    if let Err(problem) = log_file::check() {
        problems.push(problem.into());
    }
    let state = capture.owner().state();
    let view = state.view(capture.id());
    if state.is_over_limit {
        problems.push(Settings::get().over_limit().into());
    }
    if let Some(level) = view.lowered_to {
        let problem = format!(
            "other code lowered `log::max_level` to {level} during the capture, so records may \
             have been lost\n\
             help: if this test makes that call, hold `let paused = logs.pause();` across it, and \
             then drop `paused`\n\
             help: if another test makes it, add `isolate` to that test or to this one"
        );
        problems.push(problem.into());
    }
    if let Some(rule) = view.rule
        && !view.is_rule_from_variable
        && let Some(reason) =
            visibility::obstacle_ever(&state, view, &Matcher::any().at_least(rule.threshold()))
    {
        problems.push(format!("`{}` could never fail: {reason}", rule.name()).into());
    }
    problems
}

/// The failure of a rule whose events went to a subscriber of the test's own.
pub(super) fn diverted(state: &State, view: &View) -> Option<Failure> {
    let rule = view.rule?;
    let breaks =
        |statement: &&Statement| is_broken_by_statement(rule, &allowed(state, view), statement);
    let statements: Vec<Statement> = view.missed.diverted[view.missed.diverted_judged..]
        .iter()
        .filter(breaks)
        .copied()
        .collect();
    if statements.is_empty() {
        return None;
    }
    let setting = match rule {
        Rule::NoLogs => "assert_no_logs".to_owned(),
        Rule::FailOn(level) => format!("fail_on = \"{level}\""),
    };
    let text = format!("`{setting}` is set, but {}", went_elsewhere(&statements));
    Some(Failure {
        text,
        brief: None,
        is_broken_rule: true,
    })
}

pub(super) fn went_elsewhere(statements: &[Statement]) -> String {
    let rows: Vec<String> = statements
        .iter()
        .take(10)
        .map(|statement| format!("    {}\n", escape::inline(&statement.to_string())))
        .collect();
    format!(
        "a subscriber of the test's own took the events of {}\n\
         {}{LAYER_HELP}, with no filter before it",
        counted(statements.len(), "statement"),
        rows.concat()
    )
}

/// Its events cannot be read, so only an `allow` by level or target excuses it.
fn is_broken_by_statement(rule: Rule, allowed: &[&Matcher], statement: &Statement) -> bool {
    let excuses = |matcher: &&Matcher| {
        matcher.is_about_statements() && matcher.admits_statement(statement.level, statement.target)
    };
    rule.is_broken_by(statement.level, allowed.iter().any(excuses))
}

/// What one capture allows, all captures of its test do.
fn allowed<'a>(state: &'a State, view: &'a View) -> Vec<&'a Matcher> {
    state
        .live_and(view)
        .flat_map(|view| &view.allowed)
        .collect()
}

/// Keeps these records from tripping `fail_on`.
pub(super) fn mark_expected(owner: &Owner, indices: &[u32]) {
    let state = owner.state();
    state.journal.marks.set(indices, Mark::Expected);
    if !indices.is_empty() && state.live.iter().any(|view| view.rule.is_some()) {
        mirror::send(
            owner,
            &state,
            &Update::Marked(indices.to_vec(), Mark::Expected),
        );
    }
}

/// For the start of a case. Each `allow` of the case before holds until then, to cover what its
/// arguments log when they are dropped.
pub(super) fn end_allowances(capture: &ViewRef) {
    // If a closure panics, its record stays unexpected and fails the case.
    let _ = expect_allowed(capture);
    let mut state = capture.owner().state();
    let view = state.view_mut(capture.id());
    let ended = view.allowed.split_off(view.always_allowed);
    drop(state);
    drop(ended);
}

/// Marks what `allow` covers as expected, which the enclosing captures see too.
fn expect_allowed(capture: &ViewRef) -> Result<(), String> {
    let state = capture.owner().state();
    let view = state.view(capture.id());
    let allowed: Vec<Matcher> = allowed(&state, view).into_iter().cloned().collect();
    if allowed.is_empty() {
        return Ok(());
    }
    let rules: Vec<Rule> = state.live_and(view).filter_map(|view| view.rule).collect();
    let runs_no_closure = allowed.iter().all(Matcher::has_no_closure);
    let needs_excuse = |index: &u32| {
        let level = state.journal.callsite_of(*index).level;
        let breaks = |rule: &Rule| *rule != Rule::NoLogs && rule.is_broken_by(level, false);
        // Other tests may ask whether a worker's record was expected.
        let is_of_worker = runs_no_closure && state.journal.context_of(*index).worker.is_some();
        (is_of_worker || rules.iter().any(breaks)) && !state.journal.is_expected(*index)
    };
    let candidates: Vec<u32> = view.captured[view.judged..]
        .iter()
        .copied()
        .filter(needs_excuse)
        .collect();
    drop(state);

    for index in candidates {
        let record = capture.read(|state, view| state.record(view, index));
        match Matcher::any_accepts(&allowed, &record) {
            Some(true) => mark_expected(capture.owner(), &[index]),
            Some(false) => {}
            None => {
                return Err(format!(
                    "a closure given to `allow` panicked on this record:\n\n    {}",
                    record.to_line().quoted()
                ));
            }
        }
    }
    Ok(())
}
