//! What fails a test after its body has run.

use super::handle::{LogCapture, reach};
use super::matcher::Matcher;
use super::routing::SHARED_POOL_HELP;
use super::store::{Offence, State, View, log_file};
use crate::config::Settings;
use crate::report::{Excerpt, Line, console, counted};

/// A reason to fail that `#[should_panic]` does not excuse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Breach {
    pub(crate) text: String,
    /// The same without its list of records, if the `captured log` section is just that list.
    pub(crate) brief: Option<String>,
}

impl From<String> for Breach {
    fn from(text: String) -> Self {
        Self { text, brief: None }
    }
}

impl Breach {
    pub(crate) fn of_policy(rule: Offence, offenders: &Excerpt<Line>, is_whole_log: bool) -> Self {
        let (headline, help) = match rule {
            Offence::NoLogs => (
                format!(
                    "`assert_no_logs` is set, but the test logged {}",
                    counted(offenders.total(), "record")
                ),
                "help: to tolerate some records, narrow `target` or `level`, or use `fail_on` with `logs.allow(..)`",
            ),
            Offence::FailOn(level) => (
                format!(
                    "`fail_on = \"{level}\"` is set, and the test logged {}",
                    counted(offenders.total(), "unexpected record")
                ),
                "help: if a record is meant to be there, check it afterwards with `logs.assert_logged(..)`,\n      or excuse it with `logs.allow(..)`",
            ),
        };
        let list = offenders.render("record", |line| format!("    {}", line.quoted())).join("\n");
        Self {
            text: format!("{headline}\n\n{list}\n\n{help}"),
            brief: is_whole_log.then(|| format!("{headline}\n{help}")),
        }
    }
}

/// `checks_silence` is whether the test itself asked for `assert_no_logs` or `fail_on`.
pub(super) fn breaches(capture: &LogCapture, checks_silence: bool) -> Vec<Breach> {
    let mut problems: Vec<String> = log_file::check().err().into_iter().collect();
    let rule = capture.read(|state, view| {
        problems.extend(state.is_over_limit.then(|| Settings::get().over_limit()));
        problems.extend(view.lowered_to.map(|level| {
            format!(
                "other code lowered `log::max_level` to {level} during the capture, so records may have been lost\n\
                 help: remove that `log::set_max_level` call; if another test makes it, add `isolate` to that test or to this one"
            )
        }));
        let rule = view.policy.rule()?;
        let (name, offending) = match rule {
            Offence::NoLogs => ("assert_no_logs", Matcher::any()),
            Offence::FailOn(level) => ("fail_on", Matcher::any().at_least(level)),
        };
        let obstacle = checks_silence.then(|| reach::obstacle_ever(state, view, &offending)).flatten();
        problems.extend(obstacle.map(|reason| format!("`{name}` could never fail: {reason}")));
        Some(rule)
    });
    problems
        .into_iter()
        .map(Breach::from)
        .chain(rule.and_then(|rule| policy_breach(capture, rule)))
        .collect()
}

fn policy_breach(capture: &LogCapture, rule: Offence) -> Option<Breach> {
    let (mut offenders, allowed) = capture.read(|state, view| {
        let offends = |index: &u32| {
            rule == Offence::NoLogs
                || (view.policy.offence(state.journal.level_of(*index)).is_some()
                    && !state.journal.is_expected(*index))
        };
        let allowed: Vec<Matcher> =
            state.live.iter().chain([view]).flat_map(|view| view.allowed.iter().cloned()).collect();
        (view.taken.iter().copied().filter(offends).collect::<Vec<u32>>(), allowed)
    });
    if rule != Offence::NoLogs && !allowed.is_empty() {
        offenders.retain(|index| {
            let record = capture.read(|state, view| state.record(view, *index));
            !allowed.iter().any(|matcher| matcher.matches(&record))
        });
    }
    (!offenders.is_empty()).then(|| {
        capture.read(|state, view| {
            let lines =
                Excerpt::for_message().of(&offenders, |index| state.record(view, *index).to_line());
            Breach::of_policy(rule, &lines, shown(state, view) == offenders)
        })
    })
}

/// The entries that the view's report lists.
pub(super) fn shown(state: &State, view: &View) -> Vec<u32> {
    let Some(filter) = &Settings::get().shown else { return view.lifetime.clone().collect() };
    let is_shown = |index: &u32| {
        let (level, target, _) = state.journal.text_of(*index);
        filter.accepts(level, target)
    };
    view.lifetime.clone().filter(is_shown).collect()
}

/// A record from a shared thread may be this test's. It cannot fail the test, but is not hidden.
pub(super) fn warn_of_unowned(capture: &LogCapture) {
    let owner = capture.owner();
    let Some(record) = owner.state().unowned_offender.take() else { return };
    console::warn(&format!(
        "test `{}` could not check a record from a thread that belongs to no running test, and would have failed on it:\n    {}\n{SHARED_POOL_HELP}",
        owner.name,
        record.to_line().quoted(),
    ));
}
