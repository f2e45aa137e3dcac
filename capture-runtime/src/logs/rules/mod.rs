//! What fails a test besides its own checks: a broken rule, or a capture that has not worked.

mod advice;
mod excuses;
mod near_miss_warnings;
mod pass_conditions;
mod rerun_queue;
mod rerun_reason;
pub(super) mod visibility;

pub(super) use excuses::{expect_allowed, expect_for_check, mark_expected};
pub(super) use near_miss_warnings::{warn_of_near_misses, warn_of_rejected};
pub(crate) use rerun_reason::{RerunCandidate, RerunReason};

use super::LogCapture;
use super::matcher::Matcher;
use super::outputs::{Replica, log_file};
use super::store::{EventCallsite, Listing, RecordStatus, State, View};
use crate::config::{Rule, Settings};
use crate::report::{Failure, counted, paragraphs};
use excuses::excuses;
use std::collections::HashSet;

pub(super) const LAYER_HELP: &str = "help: add `capture_runtime::layer()` to that subscriber";

fn as_written(rule: Rule) -> String {
    match rule {
        Rule::NoLogs => rule.name().to_owned(),
        _ => format!("{} = \"{}\"", rule.name(), rule.threshold()),
    }
}

/// Applies `fail_on` or `assert_no_logs` to `ruled`, which pairs each record's index with the rule
/// that applies to it. Returns the failure, if any, and the indices of the offending records.
///
/// `of_failed_check` is `Some` if the test has failed already. It then needs no advice on the rule,
/// and the records that its failed check has shown are not listed again.
fn judge(
    listing: &Listing<'_>,
    ruled: &mut dyn Iterator<Item = (u32, Rule)>,
    excuses: &[Matcher],
    of_failed_check: Option<&[u32]>,
) -> Option<(Failure, Vec<u32>)> {
    let (mut violations, mut strictest) = (Vec::new(), None);
    for (index, rule) in ruled {
        let level = listing.journal.callsite_of(index).level;
        let status = listing.journal.statuses.of(index);
        if status != RecordStatus::Withdrawn
            && rule.is_broken_by(level, status == RecordStatus::Expected)
            && rule.covers(listing.journal.headline_of(index))
        {
            violations.push(index);
            strictest = Some(rule.or_stricter(strictest));
        }
    }
    let (rule, mut quoted) = (strictest?, violations.clone());
    let shown_by_check = HashSet::<&u32>::from_iter(of_failed_check.unwrap_or_default());
    quoted.retain(|index| !shown_by_check.contains(index));
    let (but, what) = match rule {
        Rule::NoLogs => ("but", counted(quoted.len(), "record")),
        _ => ("and", counted(quoted.len(), "unexpected record")),
    };
    let headline = format!(
        "`{}` is set, {but} the test logged {what}",
        as_written(rule)
    );
    let help = match of_failed_check {
        Some(_) => String::new(),
        None => advice::for_broken_rule(rule, listing.journal, &violations, excuses),
    };
    let mut failure = Failure::from(String::new());
    failure.is_broken_rule = true;
    if !quoted.is_empty() {
        failure.text = paragraphs(&[&headline, &listing.quote(&quoted), &help]);
        let brief = format!("{headline}\n{help}").trim_end().to_owned();
        failure.brief = (listing.shown() == quoted).then_some(brief);
    }
    Some((failure, violations))
}

/// Applies `fail_on` or `assert_no_logs` to the parent's copy of an isolated test's records. The
/// parent does so when the child process exits without checking them itself.
pub(crate) fn judge_replica(replica: &Replica) -> Option<Failure> {
    if replica.is_damaged {
        let problem = "the test's process garbled its records, so they could not be checked\n\
                       help: does it write to memory that it does not own?";
        return Some(problem.to_owned().into());
    }
    judge(
        &replica.listing(),
        &mut replica.ruled.iter().copied(),
        &[],
        None,
    )
    .map(|(failure, _)| failure)
}

/// Applies the capture's `fail_on` or `assert_no_logs` when the test body, or one case of it, has
/// ended. It also prints warnings about checks that may have passed by mistake. `has_failed` says
/// that the body has failed by itself.
pub(super) fn judge_capture(capture: &LogCapture, has_failed: bool) -> Vec<Failure> {
    let mut failures = Vec::from_iter(expect_allowed(capture).err().map(Failure::from));
    warn_of_near_misses(capture);
    let mut state = capture.owner().state();
    let view = state.view(capture.id());
    let Some(rule) = view.options.rule else {
        return failures;
    };
    failures.extend(diverted(&state, view));
    let mut ruled = view.case.captured.iter().map(|index| (*index, rule));
    if let Some((failure, violations)) = judge(
        &state.listing(view),
        &mut ruled,
        &excuses(&state, view),
        has_failed.then_some(&state.of_failed_check),
    ) {
        failures.push(failure);
        state.blame(&violations);
    }
    failures
}

/// Returns a failure for each problem with the capture itself, such as an exceeded size limit or a
/// rule that could never fail.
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
    // A rule that could never fail is an error only if the test set it, so a rule from
    // `CAPTURE_FAIL_ON` is skipped.
    if let Some(rule @ (Rule::NoLogs | Rule::FailOn(_))) = view.options.rule
        && let Some(reason) = visibility::why_rule_cannot_fail(state, view)
    {
        problems.push(format!("`{}` could never fail: {reason}", rule.name()));
    }
    problems.into_iter().map(Failure::from).collect()
}

/// Returns a failure if the test's own subscriber took events that would have broken the capture's
/// `fail_on` or `assert_no_logs`.
pub(super) fn diverted(state: &State, view: &View) -> Option<Failure> {
    let rule = view.options.rule?;
    let breaks =
        |callsite: &EventCallsite| is_broken_by_callsite(rule, &excuses(state, view), callsite);
    let note = visibility::list_diverted(&view.missed.diverted, &breaks)?;
    let mut failure = Failure::from(format!("`{}` is set, but {note}", as_written(rule)));
    failure.is_broken_rule = true;
    Some(failure)
}

/// Whether an event of `callsite`, which the capture never received, would break the rule. Its
/// message and fields are unknown, so only an `allow` by level or target can excuse it.
fn is_broken_by_callsite(rule: Rule, excuses: &[Matcher], callsite: &EventCallsite) -> bool {
    let covers = |matcher: &Matcher| {
        matcher.is_about_callsites() && matcher.admits_callsite(callsite.level, callsite.target)
    };
    rule.is_broken_by(callsite.level, excuses.iter().any(covers))
}
