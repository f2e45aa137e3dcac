//! What fails a test besides its own checks: a broken rule, or a capture that has not worked.

mod doubt;
mod expectations;
mod slips;
pub(super) mod visibility;

pub(crate) use doubt::{Doubt, Doubts};
pub(super) use slips::warn_of_slips;

use super::LogCapture;
use super::data::Record;
use super::matcher::Matcher;
use super::outputs::{Replica, Update, log_file, mirror};
use super::store::{Listing, Mark, Owner, State, Statement, View};
use crate::config::{Rule, Settings};
use crate::report::{Failure, counted};

pub(super) const LAYER_HELP: &str = "help: add `capture_runtime::layer()` to that subscriber";

const NO_LOGS_HELP: &str = "help: to tolerate some records, narrow `target` or `level`, or use \
    `fail_on` with `logs.allow(..)`";
const FAIL_ON_HELP: &str = "help: if a record is meant to be there, check it afterwards with \
    `logs.assert_logged(..)`,\n      or excuse it with `logs.allow(..)`; `count`, `find` and \
    `records` only answer";

fn as_written(rule: Rule) -> String {
    match rule {
        Rule::NoLogs => rule.name().to_owned(),
        Rule::FailOn(level) => format!("{} = \"{level}\"", rule.name()),
    }
}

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
    let (rule, count) = (strictest?, violations.len());
    let (but, what, help) = match rule {
        Rule::NoLogs => ("but", counted(count, "record"), NO_LOGS_HELP),
        Rule::FailOn(_) => ("and", counted(count, "unexpected record"), FAIL_ON_HELP),
    };
    let headline = format!(
        "`{}` is set, {but} the test logged {what}",
        as_written(rule)
    );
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

/// Judges the body, or the case that has ended.
pub(super) fn judge_capture(capture: &LogCapture) -> Vec<Failure> {
    let mut failures = Vec::from_iter(expect_allowed(capture).err().map(Failure::from));
    warn_of_slips(capture);
    let mut state = capture.owner().state();
    let view = state.view(capture.id());
    let Some(rule) = view.options.rule else {
        return failures;
    };
    failures.extend(diverted(&state, view));
    let mut ruled = view.case.captured.iter().map(|index| (*index, rule));
    if let Some((mut failure, violations)) = judge(&state.listing(view), &mut ruled) {
        let first = state.record(view, violations[0]);
        if let Some(note) = nearly_allowed(&excuses(&state, view), &first) {
            failure.text += &note;
            failure.brief = failure.brief.map(|brief| brief + &note);
        }
        failures.push(failure);
        state.blame(&violations);
    }
    failures
}

fn nearly_allowed(excuses: &[Matcher], record: &Record) -> Option<String> {
    let is_near = |matcher: &&Matcher| matcher.means(record);
    let near = excuses.iter().find(is_near)?;
    let differences = near.differences(record).join("; ");
    Some(format!(
        "\nnote: the `allow` of {near} does not cover the first: {differences}"
    ))
}

/// The ways in which the capture itself has not worked.
pub(super) fn capture_problems(state: &State, view: &View) -> Vec<Failure> {
    let mut problems = Vec::from_iter(log_file::check().err());
    if state.is_over_limit {
        problems.push(Settings::get().over_limit());
    }
    if let Some(level) = view.missed.lowered_to {
        problems.push(format!(
            "other code lowered `log::max_level` to {level} during the capture, so records may \
             have been lost\n\
             help: if this test makes that call, hold `let paused = logs.pause();` across it, and \
             then drop `paused`\n\
             help: if another test makes it, add `isolate` to that test or to this one"
        ));
    }
    if let Some(rule) = view.options.rule
        && !view.options.is_rule_from_variable
        && let Some(reason) = visibility::obstacle_to_rule(state, view)
    {
        problems.push(format!("`{}` could never fail: {reason}", rule.name()));
    }
    problems.into_iter().map(Failure::from).collect()
}

/// The failure of a rule whose events went to a subscriber of the test's own.
pub(super) fn diverted(state: &State, view: &View) -> Option<Failure> {
    let rule = view.options.rule?;
    let breaks =
        |statement: &Statement| is_broken_by_statement(rule, &excuses(state, view), statement);
    let note = visibility::went_elsewhere(&view.missed.diverted, &breaks)?;
    let mut failure = Failure::from(format!("`{}` is set, but {note}", as_written(rule)));
    failure.is_broken_rule = true;
    Some(failure)
}

/// Its events cannot be read, so only an `allow` by level or target excuses it.
fn is_broken_by_statement(rule: Rule, excuses: &[Matcher], statement: &Statement) -> bool {
    let covers = |matcher: &Matcher| {
        matcher.is_about_statements() && matcher.admits_statement(statement.level, statement.target)
    };
    rule.is_broken_by(statement.level, excuses.iter().any(covers))
}

/// What keeps a record from breaking the rule, and can be asked under a lock. What one capture
/// allows, all captures of its test do.
fn excuses(state: &State, view: &View) -> Vec<Matcher> {
    let allowed = state.live_and(view).flat_map(View::allowed);
    let counts =
        |matcher: &&Matcher| matcher.has_no_closure() && view.options.rule != Some(Rule::NoLogs);
    allowed.filter(counts).cloned().collect()
}

/// Keeps these records from tripping `fail_on`.
pub(super) fn mark_expected(owner: &Owner, indices: &[u32]) {
    let state = owner.state();
    state.journal.marks.set(indices, Mark::Expected);
    if owner.is_mirrored && !indices.is_empty() && state.has_rule() {
        let update = Update::Marked(indices.to_vec(), Mark::Expected);
        mirror::send(owner, &state, &update);
    }
}

/// Marks what `allow` covers as expected, which the enclosing captures see too.
pub(super) fn expect_allowed(capture: &LogCapture) -> Result<(), String> {
    let state = capture.owner().state();
    let (view, journal) = (state.view(capture.id()), &state.journal);
    let allowed: Vec<Matcher> = state
        .live_and(view)
        .flat_map(View::allowed)
        .cloned()
        .collect();
    if allowed.is_empty() {
        return Ok(());
    }
    let runs_no_closure = allowed.iter().all(Matcher::has_no_closure);
    let mut candidates = view.case.captured.clone();
    candidates.retain(|index| {
        let level = journal.callsite_of(*index).level;
        let breaks =
            |view: &View| matches!(view.options.rule, Some(Rule::FailOn(least)) if level <= least);
        // Other tests may ask whether a worker's record was expected.
        let is_of_worker = runs_no_closure && journal.context_of(*index).worker.is_some();
        (is_of_worker || state.live_and(view).any(breaks)) && !journal.is_expected(*index)
    });
    drop(state);
    for index in candidates {
        let record = capture.read(|state, view| state.record(view, index));
        let Some(is_allowed) = Matcher::any_accepts(&allowed, &record) else {
            let problem = "a closure given to `allow` panicked on this record";
            return Err(format!("{problem}:\n\n    {}", record.to_line().quoted()));
        };
        if is_allowed {
            mark_expected(capture.owner(), &[index]);
        }
    }
    Ok(())
}
