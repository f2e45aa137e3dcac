//! The queue of passed tests that may have to run again alone, and the end of the run that does so.

use super::rerun_reason::{Cause, RerunCandidate, RerunReason, SUBSCRIBER_HELP};
use crate::report::{console, counted, escape, quoted_list};
use crate::sys::{self, background, lock, process};
use std::io::Write;
use std::sync::{Mutex, Once};

/// The note about tests that ran again names at most this many, because one shared helper function
/// can make a whole suite run again.
const MAX_NAMED_TESTS: usize = 5;

/// A callback that runs a passed test again, alone, and returns whether it must now count as
/// failed. It returns `None` if the test could not be run.
type RunAgain = Box<dyn Fn(&RerunReason) -> Option<bool> + Send>;

/// The tests that may have to run again at the end of the run, each with its name.
static QUEUE: Mutex<Vec<(String, RerunCandidate, Option<RunAgain>)>> = Mutex::new(Vec::new());

impl RerunCandidate {
    /// Queues a passed test, so that it can run again alone after all tests have ended. A test with
    /// no `run_again` only gets a warning, which is queued too if it depends on whether a thread
    /// turns out to be shared.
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

/// Runs `settle_queue` at process exit. It uses a new thread, because the thread-locals of the
/// exiting thread are already destroyed.
fn settle_on_new_thread() {
    // The exiting thread may hold the lock on stderr, so the new thread must write without it.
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
    let (mut cause, mut help) = ("a thread that tests share", String::new());
    if has_own_subscriber {
        cause = "a shared thread or a subscriber of the test's own";
        help = format!("{SUBSCRIBER_HELP}\n");
    }
    let mut names = quoted_list(repeated.iter().copied().take(MAX_NAMED_TESTS));
    if repeated.len() > MAX_NAMED_TESTS {
        names += &format!(" and {} more", repeated.len() - MAX_NAMED_TESTS);
    }
    console::write(&format!(
        "\nnote: {} ran again, alone, because {cause} left the pass in doubt: {names}\n{help}\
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
