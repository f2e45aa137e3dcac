//! Settles the passes that are in doubt. After the harness has run every test, each such test runs
//! again in a process of its own, where every record is its own.

use super::conclude;
use super::{Run, last_words};
use crate::config::harness::Harness;
use crate::config::{Isolation, Settings};
use crate::isolate::Environment;
use crate::logs::{Doubt, Doubts};
use crate::report::{Ending, Outcome, console, counted, escape, quoted_list};
use crate::stdio::Stream;
use crate::sys::{self, background, lock, process};
use memchr::memmem;
use std::io::Write;
use std::sync::{Arc, Mutex, Once};
use std::time::Duration;

/// A second run may take this long, plus ten times as long as the first.
const ALLOWANCE: Duration = Duration::from_secs(10);

/// A shared helper can make a whole suite run again, so the note names only this many tests.
const MOST_NAMED: usize = 5;

/// `tracing` tells us that a subscriber is made, but not by which call or whether it is used.
const SUBSCRIBER_HELP: &str = "help: a subscriber counts once it is made, even if it is never \
    installed; delete it, or add `capture_runtime::layer()` to it\n";

pub(super) struct SecondRun {
    /// A fresh one, so that the records of the first do not stay in memory.
    run: Arc<Run>,
    doubts: Doubts,
    pub(super) bound: Duration,
    /// As the first run left it.
    pub(super) environment: Environment,
}

static QUEUE: Mutex<Vec<SecondRun>> = Mutex::new(Vec::new());

pub(super) fn queue_if_in_doubt(run: &Run, mut doubts: Doubts) {
    static HOOKED: Once = Once::new();
    if !doubts.keep_open() {
        return;
    }
    let test = &run.test;
    let is_forbidden = test.isolate == Some(false) || Settings::get().isolation == Isolation::Never;
    let is_impossible = cfg!(any(miri, panic = "abort")) || !test.is_on_own_thread;
    if is_forbidden || is_impossible || Harness::get().is_on_sole_test() {
        return doubts.warn(&test.name);
    }
    let mut queue = lock(&QUEUE);
    queue.retain_mut(|queued| queued.doubts.keep_open());
    queue.push(SecondRun {
        run: Run::new(test.clone(), test.folder()),
        doubts,
        bound: ALLOWANCE + 10 * run.started.elapsed(),
        environment: Environment::current(),
    });
    HOOKED.call_once(|| sys::after_run(settle_on_new_thread));
}

/// The thread that is exiting has lost its thread-locals.
fn settle_on_new_thread() {
    if last_words::is_any_running() {
        return;
    }
    let thread = background::spawn("second-run", Box::new(settle));
    if !thread.is_ok_and(|thread| thread.join().is_ok()) {
        fail_run("the tests whose pass is in doubt could not be run again");
    }
}

fn settle() {
    let mut queue = std::mem::take(&mut *lock(&QUEUE));
    queue.sort_by_key(|queued| queued.run.test.name.clone());
    let (mut repeated, mut failed, mut has_own_subscriber) = (Vec::new(), Vec::new(), false);
    for second_run in &mut queue {
        if let Some(doubt) = std::mem::take(&mut second_run.doubts).settle() {
            has_own_subscriber |= doubt.is_about_subscriber();
            repeated.push(second_run.run.test.name.as_str());
            if fails_alone(second_run, &doubt) {
                failed.push(second_run.run.test.name.as_str());
            }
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

/// Runs the test again and reports on it. Returns whether that overturns its pass.
fn fails_alone(second_run: &SecondRun, doubt: &Doubt) -> bool {
    let run = &second_run.run;
    let (test, mut result) = (&run.test, super::run_isolated(run, Some(second_run)));
    run.folder.close();
    if !conclude::has_failed(test, &result.outcome) {
        if test.has_cases {
            let note = "\nnote: it passed when it ran again, but that was with other cases";
            doubt.warn(&test.name, note);
        }
        return false;
    }
    if !bears_out_doubt(&result.outcome) {
        let causes = conclude::causes(test, &result.outcome).replace('\n', "\n    ");
        let note = "note: it ran again, alone, and failed in another way, so its pass stands";
        doubt.warn(&test.name, &format!("\n{note}:\n    {causes}"));
        return false;
    }
    let mut panics_shown = 0;
    if let Ending::Panicked(panic) = &mut result.outcome.ending {
        // The hook has printed it in the child, whose streams no runner shows.
        (panic.is_printed, panics_shown) = (false, 1);
    }
    let mut report = result.report(test);
    // A check that failed on another thread has left its message only there.
    let stderr = result.output.text(Stream::Stderr);
    if test.stdio.is_none() && memmem::find_iter(&stderr, "panicked at").count() > panics_shown {
        report.stream(Stream::Stderr.name(), &stderr);
    }
    report.print_to_console(&test.name);
    run.write_files_or_warn(&result);
    true
}

/// A missing record does not: a thread of the first run may still hold a port that this one needs.
fn bears_out_doubt(outcome: &Outcome) -> bool {
    let has_failed_itself = matches!(outcome.ending, Ending::Panicked(_) | Ending::Failed(_));
    let breaks_rule = outcome.failures.iter().any(|each| each.is_broken_rule);
    breaks_rule || (has_failed_itself && outcome.has_unwanted_record)
}

fn fail_run(cause: &str) -> ! {
    let _ = std::io::stdout().flush();
    console::write(&format!("\nerror: {}\n", escape::paragraph(cause)));
    process::exit_at_once(101)
}
