//! Runs an annotated test: chooses its process, runs the body there, and gives the verdict.
//!
//! Both attributes come through here, so they share one process and one report.

#![allow(
    missing_docs,
    reason = "what is public here is for the attributes alone"
)]

mod body;
mod cases;
mod child_exit;
mod conclude;
mod crash_report;
mod exit_check;
mod fork;
mod handles;
mod panics;
mod parent_lock;
mod placement;
mod returned;
mod run;
mod second_run;
mod test;

pub use cases::{CaseGuard, run_body_as_case, run_case};
pub use handles::{CloseStdin, capture_logs_handle, capture_stdio_handle, leak};
pub use parent_lock::{parent_holds_file_locks, supervise_locked};
pub use returned::Returned;
pub use test::Test;

use crate::config::harness::Harness;
use crate::isolate::{self, Job, ParentLink};
use crate::logs;
use crate::report::{Outcome, TestFiles};
use crate::stdio::{InPlace, StdioOptions, Stream};
use crate::sys::{self, ExitHook, describe_error};
use body::Body;
use conclude::{RunResult, conclude};
use crash_report::CrashWatch;
use placement::Placement;
use run::Run;
use second_run::SecondRun;
use std::sync::Arc;

/// Runs and reports a test. This function unwinds if the test function must panic, and otherwise
/// returns.
fn run(test: Test, body: Body<'_>) {
    let placement = placement::decide(&test);
    if let Ok(Placement::AsChild(marker)) = placement {
        run_as_child(test, marker, body);
    }
    let is_isolated = matches!(placement, Ok(Placement::Isolated));
    let folder = test.folder();
    let run = Run::new(test, folder, is_isolated);
    let (files, placement) = match begin_files(&run) {
        Ok(files) => (files, placement),
        Err(problem) => (None, Err(problem)),
    };
    let mut result = match placement {
        Ok(Placement::Isolated) => parent_lock::run_isolated(&run),
        Ok(_) => run_here(&run, body),
        Err(problem) => RunResult::stopped(problem),
    };
    run.folder.close();
    if !conclude::has_failed(&run.test, &result.outcome) {
        second_run::queue_if_needed(&run, std::mem::take(&mut result.rerun_candidate));
    }
    conclude(&run.test, result, files);
}

fn begin_files(run: &Run) -> Result<Option<TestFiles>, String> {
    let files = run.files()?;
    if let Some(files) = &files {
        files.begin()?;
    }
    Ok(files)
}

fn run_isolated(run: &Arc<Run>, second_run: Option<&SecondRun>) -> Box<RunResult> {
    let test = &run.test;
    if test.logs.is_some() {
        logs::warn_of_settings();
    }
    let watch = CrashWatch::start(run);
    let supervised = isolate::supervise(Job {
        test: &test.name,
        stdio: test.stdio.as_ref(),
        timeout: second_run
            .map(|second| second.timeout)
            .or(test.time_limit()),
        folder: &run.folder,
        holds_output: test.holds_output() || second_run.is_some(),
        second_run: second_run.map(|second| &second.environment),
        interruption: crash_report::cause,
    });
    let mut result = RunResult::of(supervised.outcome);
    (result.log, result.output) = (supervised.log, supervised.output);
    // The `check` of `should_exit` runs while `watch` is alive, because an unnoticed `exit(0)` in
    // the check would make the whole test binary pass.
    if supervised.has_exited {
        exit_check::run(test, &mut result);
    }
    result.judge_silence(test);
    let has_failed = conclude::has_failed(test, &result.outcome);
    if let Some(group) = supervised.group {
        group.end(has_failed);
    }
    if test.holds_output() && !has_failed {
        for stream in Stream::BOTH {
            isolate::print_lossy(stream, &result.output.text(stream));
        }
    }
    watch.finish(result)
}

fn run_here(run: &Arc<Run>, body: Body<'_>) -> Box<RunResult> {
    for (name, value) in run.test.stdio.iter().flat_map(StdioOptions::variables) {
        sys::set_variable(name, value);
    }
    let start = |options| InPlace::start(options, Arc::clone(&run.folder));
    let in_place = match run.test.stdio.as_ref().map(start).transpose() {
        Ok(in_place) => in_place,
        Err(error) => return RunResult::stopped(cannot_capture(&error)),
    };
    if let Some(in_place) = &in_place {
        let _ = run.stdio.set(in_place.capture.clone());
        let _ = run.collector.set(Arc::clone(&in_place.collector));
    }
    let watch = CrashWatch::start(run);
    let mut result = watch.finish(body::run(run, body, None));
    if let Some(in_place) = in_place {
        let (output, failure) = in_place.finish(result.outcome.ending.is_printed_panic());
        result.output = output;
        result.outcome.failures.extend(failure.map(Into::into));
        result.judge_silence(&run.test);
    }
    result
}

fn run_as_child(test: Test, marker: &str, body: Body<'_>) -> ! {
    let parent = ParentLink::connect(marker, child_exit::snapshot)
        .unwrap_or_else(|error| panic!("this isolated test cannot reach its parent: {error}"));
    let options = test.stdio.unwrap_or_default();
    let run = Run::new(test, parent.folder(), false);
    run.register();
    let stdin = || options.stdin.map(|stdin| stdin()).unwrap_or_default();
    let Ok(initial) = std::panic::catch_unwind(stdin) else {
        let problem = "the expression given for `stdin` panicked";
        parent.finish(Outcome::stopped(problem.to_owned()));
    };
    let stdio = match parent.capture_stdio(&options, &initial, Arc::clone(&run.folder)) {
        Ok(stdio) => stdio,
        Err(error) => parent.finish(Outcome::stopped(cannot_capture(&error))),
    };
    drop(initial);
    // Where the parent may hold the output back, the capture tells a panic's message from the rest.
    let may_be_held = run.test.subscriber.is_some() || Harness::get().is_second_run;
    if run.test.stdio.is_some() || (may_be_held && run.test.should_panic.is_none()) {
        let _ = run.stdio.set(stdio.clone());
    }
    let _hook =
        ExitHook::new(|_| ParentLink::tell_of_exit(child_exit::failures, child_exit::snapshot));
    let transport = run.test.logs.is_some().then(|| isolate::transport(parent));
    let result = body::run(&run, body, transport);
    if !conclude::has_failed(&run.test, &result.outcome) {
        result.rerun_candidate.queue(&run.test.name, None);
    }
    parent.finish(result.outcome)
}

fn cannot_capture(error: &std::io::Error) -> String {
    format!(
        "cannot capture the standard streams: {}",
        describe_error(error)
    )
}
