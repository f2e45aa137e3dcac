//! Decides whether a test that passed among others must run again alone.
//!
//! The evidence is gathered when the test ends. It is judged after the whole run, when it is clear
//! which threads were shared, and which records other tests expected.

use super::LAYER_HELP;
use super::pass_conditions::{PassConditions, UnattributedRecord};
use crate::logs::routing::workers::{self, Retention};
use crate::logs::routing::{SHARED_POOL_HELP, Sharing};
use crate::logs::{LogCapture, facades};
use crate::report::{console, counted, escape, quoted_list};
use crate::sys::{self, background, lock, process};
use std::io::Write;
use std::sync::{Mutex, Once};

/// A shared helper can make a whole suite run again, so the note names only this many tests.
const MOST_NAMED: usize = 5;

/// `tracing` tells us that a subscriber is made, but not by which call or whether it is used.
const SUBSCRIBER_HELP: &str = "help: a subscriber counts once it is made, even if it is never \
    installed; delete it, or add `capture_runtime::layer()` to it\n";

/// Runs a test again, and returns whether that overturns its pass. `None` if it could not run.
type RunAgain = Box<dyn Fn(&RerunReason) -> Option<bool> + Send>;

/// The tests that may have to run again at the end of the run, each with its name.
static QUEUE: Mutex<Vec<(String, RerunCandidate, Option<RunAgain>)>> = Mutex::new(Vec::new());

#[derive(PartialEq)]
enum Cause {
    SharedThread,
    OwnSubscriber,
}

/// Why a test's pass cannot be trusted: a record that would have failed it may have gone elsewhere.
pub(crate) struct RerunReason {
    cause: Cause,
    /// The explanation, worded to follow the test's name in a sentence.
    reason: String,
}

impl RerunReason {
    /// Prints the reason as a warning. `note` is empty, or starts with a newline.
    pub(crate) fn warn(&self, test: &str, note: &str) {
        let help = match self.cause {
            Cause::SharedThread => SHARED_POOL_HELP,
            Cause::OwnSubscriber => LAYER_HELP,
        };
        console::warn(&format!("test `{test}` {}{note}\n{help}", self.reason));
    }
}

/// The evidence that a passed test may have missed a record, gathered when the test ends.
#[derive(Default)]
pub(crate) struct RerunCandidate {
    unattributed: Vec<UnattributedRecord>,
    /// Set if the test made its own subscriber. The number says how many of the process's event
    /// callsites, oldest first, that subscriber may have hidden.
    own_subscriber: Option<(Box<PassConditions>, usize)>,
}

impl RerunCandidate {
    /// Gathers the evidence for an ended capture. `is_alone` says that the test had its own
    /// process.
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
            // If the test ran alone, later callsites first ran in it, and we saw who took their
            // events.
            let count = if is_alone { earlier } else { usize::MAX };
            candidate.own_subscriber = Some((Box::new(conditions), count));
        }
        candidate
    }

    /// Drops the records that have turned out harmless. Returns whether any evidence is left.
    pub(crate) fn keep_open(&mut self) -> bool {
        self.unattributed.retain(|record| !record.is_cleared());
        !self.unattributed.is_empty() || self.own_subscriber.is_some()
    }

    /// Returns the strongest reason for a second run that still holds once the threads have ended.
    fn settle(&mut self) -> Option<RerunReason> {
        self.keep_open();
        workers::wait_for_ending(&mut self.unattributed.iter().map(|record| &*record.worker));
        self.keep_open();
        self.about_thread().or_else(|| self.about_subscriber())
    }

    fn about_thread(&self) -> Option<RerunReason> {
        self.unattributed.first()?;
        let records = self.unattributed.iter().flat_map(|record| &record.record);
        let first = records.min_by_key(|record| record.time());
        let verdict = match first.map(|record| record.to_line().quoted()) {
            Some(record) => format!("would have failed on it:\n    {record}"),
            None => "might have failed on it".to_owned(),
        };
        let fact = "could not check a record from a thread that tests may share";
        Some(RerunReason {
            reason: format!("{fact}, and {verdict}"),
            cause: Cause::SharedThread,
        })
    }

    fn about_subscriber(&self) -> Option<RerunReason> {
        let (conditions, count) = self.own_subscriber.as_ref()?;
        let mut statements = facades::event_callsites_run().into_iter().take(*count);
        let statement = statements.find(|statement| conditions.may_fail_on(statement))?;
        let fact = "made a subscriber of its own, which may have taken an event that would fail it";
        Some(RerunReason {
            reason: format!("{fact}:\n    {statement}"),
            cause: Cause::OwnSubscriber,
        })
    }

    /// Queues the test for the end of the run. A test that cannot run again gets a warning instead,
    /// at once unless the warning depends on whether a thread is shared.
    pub(crate) fn queue(mut self, test: &str, run_again: Option<RunAgain>) {
        static HOOKED: Once = Once::new();
        if run_again.is_none() && self.unattributed.is_empty() {
            return self.warn(test);
        }
        let mut queue = lock(&QUEUE);
        // The queue is pruned only when it is full, so the total work stays linear.
        if queue.len() == queue.capacity() {
            queue.retain_mut(|(_, candidate, _)| candidate.keep_open());
            let left = queue.len();
            queue.reserve(left);
        }
        queue.push((test.to_owned(), self, run_again));
        HOOKED.call_once(|| sys::after_run(settle_on_new_thread));
    }

    fn warn(&mut self, test: &str) {
        if let Some(reason) = self.settle() {
            reason.warn(test, "");
        }
    }
}

/// Works through the queue on a new thread, because the exiting thread has lost its thread-locals.
fn settle_on_new_thread() {
    // The exiting thread may hold the lock on stderr.
    console::bypass_lock();
    let thread = background::spawn("second-run", Box::new(settle_queue));
    if !thread.is_ok_and(|thread| thread.join().is_ok()) {
        fail_run("the tests whose pass is in doubt could not be run again");
    }
}

fn settle_queue() {
    let mut queue = std::mem::take(&mut *lock(&QUEUE));
    queue.sort_by_key(|(test, ..)| test.clone());
    let (mut repeated, mut failed, mut has_own_subscriber) = (Vec::new(), Vec::new(), false);
    for (test, candidate, run_again) in &mut queue {
        let Some(run_again) = run_again else {
            candidate.warn(test);
            continue;
        };
        if let Some(reason) = candidate.settle()
            && let Some(has_failed) = run_again(&reason)
        {
            has_own_subscriber |= reason.cause == Cause::OwnSubscriber;
            repeated.push(test.as_str());
            failed.extend(has_failed.then_some(test.as_str()));
        }
    }
    if repeated.is_empty() {
        return;
    }
    let (reason, help) = if has_own_subscriber {
        (
            "a shared thread or a subscriber of the test's own",
            SUBSCRIBER_HELP,
        )
    } else {
        ("a thread that tests share", "")
    };
    let mut names = quoted_list(repeated.iter().copied().take(MOST_NAMED));
    if repeated.len() > MOST_NAMED {
        names += &format!(" and {} more", repeated.len() - MOST_NAMED);
    }
    console::write(&format!(
        "\nnote: {} ran again, alone, because {reason} left the pass in doubt: {names}\n{help}\
         help: `#[capture_logs(isolate)]` avoids the second run\n",
        counted(repeated.len(), "test"),
    ));
    if !failed.is_empty() {
        let count = counted(failed.len(), "test");
        let names = quoted_list(failed.into_iter());
        fail_run(&format!(
            "{count} passed among the others, but failed alone: {names}"
        ));
    }
}

fn fail_run(cause: &str) -> ! {
    let _ = std::io::stdout().flush();
    console::write(&format!("\nerror: {}\n", escape::paragraph(cause)));
    process::exit_at_once(101)
}
