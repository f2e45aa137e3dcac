//! Runs an annotated test: decide where, run the body there, then conclude.
//!
//! Both attributes come through here, so they share one process and one report.

#![allow(missing_docs, reason = "what is public here is for the attributes alone")]

mod body;
mod conclude;
mod exit_watch;
mod panics;
mod placement;
mod returned;
mod test;

pub use body::{begin_case, capture_logs_handle, capture_stdio_handle};
pub use returned::Returned;
pub use test::Test;

use crate::config::Settings;
use crate::isolate::{self, Job, Parent};
use crate::report::Outcome;
use crate::report::{Folder, TestFiles};
use crate::stdio::InPlace;
use body::{Body, Surroundings};
use conclude::{Evidence, Log, conclude};
use placement::Placement;
use std::sync::Arc;

/// Returns if the test function is to return, and unwinds if it is to panic.
fn run(test: &Test, body: Body<'_>) {
    let placement = Settings::get().check().and_then(|()| placement::decide(test));
    if let Ok(Placement::AsChild(marker)) = placement {
        return run_as_child(test, marker, body);
    }
    let folder = Arc::new(test.folder());
    let (files, placement) = match TestFiles::begin(&folder) {
        Ok(files) => (files, placement),
        Err(problem) => (None, Err(problem)),
    };
    let mut evidence = Evidence::new(files);
    let outcome = match placement {
        Ok(Placement::Isolated) => run_isolated(test, &folder, &mut evidence),
        Ok(_) => run_here(test, &folder, body, &mut evidence),
        Err(problem) => Outcome::stopped(problem),
    };
    folder.close();
    conclude(test, outcome, evidence);
}

fn run_isolated(test: &Test, folder: &Folder, evidence: &mut Evidence) -> Outcome {
    if test.logs.is_some() {
        crate::logs::Session::warn_of_settings();
    }
    let on_line = &mut |line: &_| evidence.file_line(test, line);
    let supervised =
        isolate::supervise(Job { test: &test.name, stdio: test.stdio.as_ref(), folder, on_line });
    evidence.log = Log::Mirrored(supervised.log);
    evidence.output = supervised.output;
    supervised.outcome
}

fn run_here(test: &Test, folder: &Arc<Folder>, body: Body<'_>, evidence: &mut Evidence) -> Outcome {
    let in_place = match test
        .stdio
        .as_ref()
        .map(|options| InPlace::start(options, Arc::clone(folder)))
        .transpose()
    {
        Ok(in_place) => in_place,
        Err(error) => return Outcome::stopped(cannot_capture(&error)),
    };
    let watch = exit_watch::Watch::start(test);
    let stdio = in_place.as_ref().map(InPlace::capture);
    let mut ran = body::run(
        test,
        body,
        Surroundings {
            folder,
            stdio,
            mirror: None,
            locates_panics: stdio.is_some() || evidence.has_files(),
        },
    );
    drop(watch);
    if let Some((output, failure)) =
        in_place.map(|in_place| in_place.finish(ran.outcome.ending.is_latest_panic()))
    {
        evidence.output = output;
        ran.outcome.failures.extend(failure.map(Into::into));
    }
    evidence.payload = ran.payload;
    evidence.log = ran.logs.map_or(Log::None, Log::Here);
    ran.outcome
}

fn run_as_child(test: &Test, marker: &str, body: Body<'_>) {
    let parent = Parent::connect(marker)
        .unwrap_or_else(|error| panic!("this isolated test cannot reach its parent: {error}"));
    let (folder, options) = (Arc::new(parent.folder()), test.stdio.unwrap_or_default());
    let Ok(initial) =
        std::panic::catch_unwind(|| options.stdin.map(|stdin| stdin()).unwrap_or_default())
    else {
        parent.finish(Outcome::stopped("the expression given for `stdin` panicked".to_owned()));
    };
    let outcome = match parent.capture_stdio(&options, &initial, Arc::clone(&folder)) {
        Ok(stdio) => {
            drop(initial);
            let _hook = options.exit.map(|_| parent.watch_exit());
            let stdio = test.stdio.is_some().then_some(&stdio);
            body::run(
                test,
                body,
                Surroundings {
                    folder: &folder,
                    stdio,
                    mirror: Some(parent.clone()),
                    locates_panics: true,
                },
            )
            .outcome
        }
        Err(error) => Outcome::stopped(cannot_capture(&error)),
    };
    parent.finish(outcome)
}

fn cannot_capture(error: &std::io::Error) -> String {
    format!("cannot capture the standard streams: {error}")
}
