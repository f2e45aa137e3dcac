//! Whether a test that passed among others deserved to.
//!
//! What might speak against it is gathered when it ends. Whether it does is known only after the
//! run, when it is clear which threads were shared, and which records their own tests expected.

use super::LAYER_HELP;
use super::expectations::{Expectations, Suspect};
use crate::logs::routing::workers::{self, Retention};
use crate::logs::routing::{SHARED_POOL_HELP, Sharing};
use crate::logs::{LogCapture, facades};
use crate::report::console;
use crate::sys::{self, lock};
use std::sync::{Mutex, Once};

pub(crate) struct Doubt {
    /// The rest of a sentence that starts with the test.
    reason: String,
    help: &'static str,
}

impl Doubt {
    /// `note` is empty, or starts a line of its own.
    pub(crate) fn warn(&self, test: &str, note: &str) {
        let Self { reason, help } = self;
        console::warn(&format!("test `{test}` {reason}{note}\n{help}"));
    }

    pub(crate) fn is_about_subscriber(&self) -> bool {
        self.help == LAYER_HELP
    }
}

#[derive(Default)]
pub(crate) struct Doubts {
    suspects: Vec<Suspect>,
    /// Set if the test has made a subscriber, with how many of the statements that ran count.
    own_subscriber: Option<(Box<Expectations>, usize)>,
}

impl Doubts {
    /// `is_alone` says that the test had the process to itself.
    pub(in crate::logs) fn gather(
        capture: &LogCapture,
        retention: &Retention,
        is_alone: bool,
    ) -> Self {
        let (mut doubts, all_workers) = (Self::default(), retention.workers());
        let state = capture.owner().state();
        let own_subscriber = state.own_subscriber;
        if all_workers.is_empty() && own_subscriber.is_none() {
            return doubts;
        }
        let expectations = Expectations::of(capture.owner().tag, &state, state.view(capture.id()));
        drop(state);
        for worker in all_workers {
            if worker.sharing() != Sharing::Private {
                doubts.suspects.extend(expectations.suspects(&worker));
            }
        }
        if let Some(earlier) = own_subscriber {
            // Alone, each later statement first ran in this test, where we saw who took its event.
            let count = if is_alone { earlier } else { usize::MAX };
            doubts.own_subscriber = Some((Box::new(expectations), count));
        }
        doubts
    }

    /// Drops the suspects that are cleared by now. Returns whether any doubt is left.
    pub(crate) fn keep_open(&mut self) -> bool {
        self.suspects.retain(|suspect| !suspect.is_cleared());
        !self.suspects.is_empty() || self.own_subscriber.is_some()
    }

    /// After the run: the weightiest doubt that still holds.
    pub(crate) fn settle(mut self) -> Option<Doubt> {
        self.keep_open();
        workers::wait_for_ending(&mut self.suspects.iter().map(|suspect| &*suspect.worker));
        self.keep_open();
        self.about_thread().or_else(|| self.about_subscriber())
    }

    fn about_thread(&self) -> Option<Doubt> {
        self.suspects.first()?;
        let records = self.suspects.iter().flat_map(|suspect| &suspect.record);
        let first = records.min_by_key(|record| record.time());
        let verdict = match first.map(|record| record.to_line().quoted()) {
            Some(record) => format!("would have failed on it:\n    {record}"),
            None => "might have failed on it".to_owned(),
        };
        let fact = "could not check a record from a thread that tests may share";
        Some(Doubt {
            reason: format!("{fact}, and {verdict}"),
            help: SHARED_POOL_HELP,
        })
    }

    fn about_subscriber(&self) -> Option<Doubt> {
        let (expectations, count) = self.own_subscriber.as_ref()?;
        let mut statements = facades::statements_run().into_iter().take(*count);
        let statement = statements.find(|statement| expectations.may_fail_on(statement))?;
        let fact = "made a subscriber of its own, which may have taken an event that would fail it";
        Some(Doubt {
            reason: format!("{fact}:\n    {statement}"),
            help: LAYER_HELP,
        })
    }

    /// For a test that is not to run twice. Doubts about threads wait for the end of the run.
    pub(crate) fn warn(self, test: &str) {
        static WAITING: Mutex<Vec<(String, Doubts)>> = Mutex::new(Vec::new());
        static HOOKED: Once = Once::new();
        if self.suspects.is_empty() {
            return self.warn_now(test);
        }
        let mut waiting = lock(&WAITING);
        waiting.retain_mut(|(_, doubts)| doubts.keep_open());
        waiting.push((test.to_owned(), self));
        HOOKED.call_once(|| {
            sys::after_run(|| {
                for (test, doubts) in std::mem::take(&mut *lock(&WAITING)) {
                    doubts.warn_now(&test);
                }
            });
        });
    }

    fn warn_now(self, test: &str) {
        if let Some(doubt) = self.settle() {
            doubt.warn(test, "");
        }
    }
}
