//! Decides whether a test that passed among others must run again alone.
//!
//! The evidence is gathered when the test ends. It is judged after the whole run, when it is clear
//! which threads were shared, and which records other tests expected.

use super::pass_conditions::{PassConditions, UnattributedRecord};
use crate::logs::routing::workers::{self, Retention};
use crate::logs::routing::{SHARED_POOL_HELP, Sharing};
use crate::logs::{LogCapture, facades};
use crate::report::console;

/// Help for a test whose pass is in doubt because it made a subscriber. `tracing` does not reveal
/// whether a subscriber is ever installed, so even an unused one counts.
pub(super) const SUBSCRIBER_HELP: &str = "help: a subscriber counts once it is made, even if it \
    is never installed; delete it, or add `capture_runtime::layer()` to it\n\
    help: if it has that layer, but is boxed or reloads, give it to the `subscriber` option instead";

#[derive(PartialEq)]
pub(super) enum Cause {
    SharedThread,
    OwnSubscriber,
}

/// The reason to run a passed test again: a record that would have failed it may have gone to
/// another test or subscriber.
pub(crate) struct RerunReason {
    pub(super) cause: Cause,
    /// The explanation, worded to follow the test's name in a sentence.
    explanation: String,
}

impl RerunReason {
    /// Prints the reason as a warning. `note` is empty, or starts with a newline.
    pub(crate) fn warn(&self, test: &str, note: &str) {
        let help = match self.cause {
            Cause::SharedThread => SHARED_POOL_HELP,
            Cause::OwnSubscriber => SUBSCRIBER_HELP,
        };
        console::warn(&format!("test `{test}` {}{note}\n{help}", self.explanation));
    }
}

/// The signs that a passed test may have missed a record, collected when the test ends. They decide
/// whether the test runs again.
#[derive(Default)]
pub(crate) struct RerunCandidate {
    pub(super) unattributed: Vec<UnattributedRecord>,
    /// Set if the test made its own subscriber. That subscriber may have taken events unnoticed
    /// from the first `usize` event callsites that ran in the process.
    own_subscriber: Option<(Box<PassConditions>, usize)>,
}

impl RerunCandidate {
    /// Collects the signs that a capture, now ended, may have missed a record. `is_alone` says that
    /// the test had its own process.
    pub(in crate::logs) fn gather(
        capture: &LogCapture,
        retention: &Retention,
        is_alone: bool,
    ) -> Self {
        let (mut candidate, all_workers) = (Self::default(), retention.workers());
        let state = capture.owner().state();
        let own_subscriber = state.own_subscriber;
        if all_workers.is_empty() && own_subscriber.is_none() {
            return candidate;
        }
        let conditions = PassConditions::of(capture.owner().tag, &state, state.view(capture.id()));
        drop(state);
        for worker in all_workers {
            if worker.sharing() != Sharing::Private {
                candidate
                    .unattributed
                    .extend(conditions.unattributed(&worker));
            }
        }
        if let Some(earlier) = own_subscriber {
            // In a test with its own process, the callsites after the first `earlier` had their
            // first run in this test, which showed whether its subscriber took their events.
            let count = if is_alone { earlier } else { usize::MAX };
            candidate.own_subscriber = Some((Box::new(conditions), count));
        }
        candidate
    }

    /// Forgets the missed records that have turned out harmless. Returns whether the test may still
    /// have to run again.
    pub(crate) fn keep_open(&mut self) -> bool {
        self.unattributed.retain(|record| !record.is_harmless());
        !self.unattributed.is_empty() || self.own_subscriber.is_some()
    }

    /// Returns the reason to run the test again, if one remains; a shared thread takes priority. It
    /// first waits briefly for threads to end, since a thread that ends in time is not shared.
    pub(super) fn settle(&mut self) -> Option<RerunReason> {
        self.keep_open();
        workers::wait_for_ending(&mut self.unattributed.iter().map(|record| &*record.worker));
        self.keep_open();
        self.about_thread().or_else(|| self.about_subscriber())
    }

    fn about_thread(&self) -> Option<RerunReason> {
        self.unattributed.first()?;
        let records = self.unattributed.iter().flat_map(|each| &each.record);
        let first = records.min_by_key(|record| record.time());
        let verdict = match first.map(|record| record.to_line().quoted()) {
            Some(record) => format!("would have failed on it:\n    {record}"),
            None => "might have failed on it".to_owned(),
        };
        let fact = "could not check a record from a thread that tests may share";
        Some(RerunReason {
            explanation: format!("{fact}, and {verdict}"),
            cause: Cause::SharedThread,
        })
    }

    fn about_subscriber(&self) -> Option<RerunReason> {
        let (conditions, count) = self.own_subscriber.as_ref()?;
        let mut callsites = facades::known_event_callsites().into_iter().take(*count);
        let callsite = callsites.find(|callsite| conditions.may_fail_on(callsite))?;
        let fact = "made a subscriber of its own, which may have taken an event that would fail it";
        Some(RerunReason {
            explanation: format!("{fact}:\n    {callsite}"),
            cause: Cause::OwnSubscriber,
        })
    }
}
