//! What a child has told its parent so far, and the outcome that follows from it.

use super::exit;
use crate::logs::{Failure, Mirrored, Offence};
use crate::report::{Ending, Outcome};
use crate::report::{Excerpt, Line};
use crate::stdio::ExpectedExit;
use std::process::ExitStatus;

pub(super) struct Account {
    expected_exit: Option<ExpectedExit>,
    pub(super) finished: Option<Outcome>,
    pub(super) problems_at_exit: Vec<String>,
    pub(super) log: Excerpt<Line>,
    /// By index, and `None` once excused. Kept only for `should_exit`, where the child gives no
    /// verdict.
    offenders: Vec<(u32, Option<(Offence, Line)>)>,
}

impl Account {
    pub(super) fn new(expected_exit: Option<ExpectedExit>) -> Self {
        Self {
            expected_exit,
            finished: None,
            problems_at_exit: Vec::new(),
            log: Excerpt::for_section(),
            offenders: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, Mirrored { index, line, is_shown, offence, .. }: Mirrored) {
        if let (Some(offence), Some(_)) = (offence, self.expected_exit) {
            self.offenders.push((index, Some((offence, line.clone()))));
        }
        if is_shown {
            self.log.push(line);
        }
    }

    pub(super) fn excuse(&mut self, index: u32) {
        if let Ok(position) = self.offenders.binary_search_by_key(&index, |(known, _)| *known) {
            self.offenders[position].1.take_if(|(offence, _)| *offence != Offence::NoLogs);
        }
    }

    /// For a child that started the body, and ended by itself.
    pub(super) fn outcome(&mut self, status: ExitStatus, streams: &[Vec<u8>; 2]) -> Outcome {
        if let Some(mut outcome) = self.finished.take() {
            outcome
                .failures
                .extend((!status.success()).then(|| exit::failed_afterwards(status).into()));
            return outcome;
        }
        let mut problems = exit::problems(status, self.expected_exit, streams);
        problems.append(&mut self.problems_at_exit);
        let mut failures: Vec<Failure> = problems.into_iter().map(Failure::from).collect();
        failures.extend(self.policy_breach());
        Outcome {
            ending: if failures.is_empty() { Ending::Passed } else { Ending::Stopped },
            failures,
        }
    }

    fn policy_breach(&self) -> Option<Failure> {
        let unexcused = || self.offenders.iter().filter_map(|(_, offender)| offender.as_ref());
        let (rule, mut lines) = (unexcused().map(|(rule, _)| *rule).min()?, Excerpt::for_message());
        lines.extend(unexcused().map(|(_, line)| line.clone()));
        let is_whole_log = lines.total() == self.log.total() && lines.kept().eq(self.log.kept());
        Some(Failure::of_policy(rule, &lines, is_whole_log))
    }
}
