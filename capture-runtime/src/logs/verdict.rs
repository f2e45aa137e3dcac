//! What fails a test after its body has run.

use super::handle::{LogCapture, reach};
use super::matcher::Matcher;
use super::routing::SHARED_POOL_HELP;
use super::store::{Offence, State, View, log_file};
use crate::config::Settings;
use crate::report::{Excerpt, Line, console, counted};
use log::Level;

/// A reason to fail that `#[should_panic]` does not excuse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub(crate) text: String,
    /// The same without its list of records, if the `captured log` section is just that list.
    pub(crate) brief: Option<String>,
}

impl From<String> for Failure {
    fn from(text: String) -> Self {
        Self { text, brief: None }
    }
}

impl Failure {
    pub(crate) fn of_policy(rule: Offence, offenders: &Excerpt<Line>, is_whole_log: bool) -> Self {
        let (headline, help) = match rule {
            Offence::NoLogs => (
                format!(
                    "`assert_no_logs` is set, but the test logged {}",
                    counted(offenders.total(), "record")
                ),
                "help: to tolerate some records, narrow `target` or `level`, or use `fail_on` with \
                 `logs.allow(..)`",
            ),
            Offence::FailOn(level) => (
                format!(
                    "`fail_on = \"{level}\"` is set, and the test logged {}",
                    counted(offenders.total(), "unexpected record")
                ),
                "help: if a record is meant to be there, check it afterwards with \
                 `logs.assert_logged(..)`,\n      or excuse it with `logs.allow(..)`",
            ),
        };
        let list = offenders.render("record", |line| format!("    {}", line.quoted())).join("\n");
        Self {
            text: format!("{headline}\n\n{list}\n\n{help}"),
            brief: is_whole_log.then(|| format!("{headline}\n{help}")),
        }
    }
}

pub(super) fn failures(capture: &LogCapture) -> Vec<Failure> {
    let excused = excuse_allowed(capture).err();
    let problems = excused.into_iter().chain(capture_problems(capture));
    problems.map(Failure::from).chain(policy_breach(capture)).collect()
}

/// The ways in which the capture itself has not worked.
pub(super) fn capture_problems(capture: &LogCapture) -> Vec<String> {
    let mut problems: Vec<String> = log_file::check().err().into_iter().collect();
    capture.read(|state, view| {
        problems.extend(state.is_over_limit.then(|| Settings::get().over_limit()));
        problems.extend(view.lowered_to.map(|level| {
            format!(
                "other code lowered `log::max_level` to {level} during the capture, so records may \
                 have been lost\n\
                 help: remove that `log::set_max_level` call; if another test makes it, add \
                 `isolate` to that test or to this one"
            )
        }));
        let (name, offending) = match view.policy.rule() {
            Some(Offence::NoLogs) => ("assert_no_logs", Matcher::any()),
            Some(Offence::FailOn(level)) if !view.policy.is_from_variable => {
                ("fail_on", Matcher::any().at_least(level))
            }
            _ => return,
        };
        let obstacle = reach::obstacle_ever(state, view, &offending);
        problems.extend(obstacle.map(|reason| format!("`{name}` could never fail: {reason}")));
    });
    problems
}

/// Marks what `allow` covers as expected, which the enclosing captures see too.
fn excuse_allowed(capture: &LogCapture) -> Result<(), String> {
    let (allowed, doubtful) = capture.read(|state, view| {
        let views = || state.live.iter().chain([view]);
        let allowed: Vec<Matcher> = views().flat_map(|view| view.allowed.iter().cloned()).collect();
        let threshold =
            views().filter_map(|view| view.policy.fail_on).max().filter(|_| !allowed.is_empty());
        (allowed, threshold.map(|threshold| unexpected(state, view, threshold)))
    });
    for index in doubtful.unwrap_or_default() {
        let record = capture.read(|state, view| state.record(view, index));
        match Matcher::any_accepts(&allowed, &record) {
            Some(true) => capture.owner().state().expect(&[index]),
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

fn unexpected(state: &State, view: &View, threshold: Level) -> Vec<u32> {
    let is_unexpected = |index: &u32| {
        state.journal.level_of(*index) <= threshold && !state.journal.is_expected(*index)
    };
    view.taken.iter().copied().filter(is_unexpected).collect()
}

fn policy_breach(capture: &LogCapture) -> Option<Failure> {
    let (rule, offenders) = capture.read(|state, view| match view.policy.rule()? {
        Offence::NoLogs => Some((Offence::NoLogs, view.taken.clone())),
        Offence::FailOn(level) => Some((Offence::FailOn(level), unexpected(state, view, level))),
    })?;
    (!offenders.is_empty()).then(|| {
        capture.read(|state, view| {
            let lines =
                Excerpt::for_message().of(&offenders, |index| state.record(view, *index).to_line());
            Failure::of_policy(rule, &lines, shown(state, view) == offenders)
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
        "test `{}` could not check a record from a thread that belongs to no running test, and \
         would have failed on it:\n    {}\n{SHARED_POOL_HELP}",
        owner.name,
        record.to_line().quoted(),
    ));
}
