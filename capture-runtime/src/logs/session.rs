//! One capture from start to end, whether an attribute or a guard runs it.

use super::builder::LogCaptureBuilder;
use super::facades;
use super::handle::LogCapture;
use super::outputs::{Transport, log_file, mirror};
use super::routing::workers::Retention;
use super::routing::{self, Binding, registry};
use super::rules::{self, RerunCandidate};
use super::sections::{self, Log};
use super::store::Owner;
use crate::config::Settings;
use crate::config::harness::Harness;
use crate::report::{Failure, Folder, console};
use crate::sys;
use std::cell::Cell;
use std::sync::{Arc, Once};

/// Describes the test that starts a capture. If the thread already works for a test, the capture
/// joins that test, and only `is_attribute` and `log_panics` are used.
pub(crate) struct TestInfo<'a> {
    pub(crate) name: &'a str,
    pub(crate) folder: Arc<Folder>,
    /// The channel to the parent process, if the test is isolated.
    pub(crate) transport: Option<Box<dyn Transport>>,
    /// Whether `#[capture_logs]` starts the capture, as opposed to a guard.
    pub(crate) is_attribute: bool,
    /// Whether the test's own thread runs all of its async tasks.
    pub(crate) runs_tasks: bool,
    pub(crate) log_panics: bool,
}

/// A running capture, which keeps the current thread bound to its test.
pub(crate) struct Session {
    capture: LogCapture,
    binding: Binding,
    retention: Retention,
}

/// The outcome of a capture that has ended.
pub(crate) struct Finished {
    pub(crate) log: Log,
    pub(crate) failures: Vec<Failure>,
    pub(crate) notes: Vec<String>,
    pub(crate) candidate: RerunCandidate,
    /// Whether a [`LogCaptureGuard`](super::LogCaptureGuard) of the same test has failed.
    pub(crate) guard_has_failed: bool,
}

/// Returns those failures of an isolated test that is calling `exit` which its parent process
/// cannot work out from the records. `of_attribute` is the capture of `#[capture_logs]`, if any.
pub(crate) fn failures_at_exit(of_attribute: Option<&LogCapture>) -> Vec<Failure> {
    let mut failures = Vec::new();
    if let Some(capture) = of_attribute {
        failures = capture.problems_so_far();
        failures.extend(capture.read(rules::diverted));
        rules::warn_of_near_misses(capture);
    }
    let has_unmirrored_rule = |owner: &Arc<Owner>| !owner.is_mirrored && owner.state().has_rule();
    if registry::running().iter().any(has_unmirrored_rule) {
        let problem = "the test exited before a guard could check its `assert_no_logs` or \
                       `fail_on`\n\
                       help: put `#[capture_logs]` on the test, or drop the guard before the exit";
        failures.push(problem.to_owned().into());
    }
    failures
}

/// Prints the warning about the `CAPTURE_*` variables once. Isolated children do not repeat it.
pub(crate) fn warn_of_settings() {
    static WARNED: Once = Once::new();
    if let (Some(warning), None) = (&Settings::get().warning, &Harness::get().child_marker) {
        WARNED.call_once(|| console::warn(warning));
    }
}

impl Session {
    pub(crate) fn start(options: &LogCaptureBuilder, test: TestInfo<'_>) -> Result<Self, String> {
        let (settings, is_attribute) = (Settings::get(), test.is_attribute);
        settings.check()?;
        warn_of_settings();
        log_file::check()?;
        let mut view =
            options.to_view(settings.fail_on.filter(|_| is_attribute), test.log_panics)?;
        view.options.has_section = is_attribute && view.options.display.shows_sections(true);
        facades::install()?;
        facades::check_level(view.filters.current().most_verbose())?;

        let retention = Retention::begin();
        let outer = routing::owner_here();
        let is_outermost = outer.is_none();
        let owner = outer.unwrap_or_else(|| new_owner(test));
        let binding = Binding::new(&owner);
        let id = registry::update(&owner, || owner.open(view));
        let is_only_test =
            Harness::get().is_on_sole_test() || (!is_attribute && sys::is_main_thread());
        if is_outermost && is_only_test {
            registry::claim_process(&owner);
        }
        Ok(Self {
            capture: LogCapture::new(owner, id),
            binding,
            retention,
        })
    }

    pub(crate) fn capture(&self) -> &LogCapture {
        &self.capture
    }

    /// Ends the capture. `has_failed` says that the test has failed by itself.
    pub(crate) fn finish(self, has_failed: bool) -> Finished {
        let (capture, is_alone) = (self.capture, registry::is_claimed());
        let owner = capture.owner();
        registry::update(owner, || owner.close(capture.id()));
        if !owner.is_running() {
            owner.folder.close();
            self.retention.note_end_of_test(owner.tag);
        }
        let mut failures = capture.read(rules::capture_problems);
        let mut candidate = RerunCandidate::default();
        if capture.read(|state, view| state.has_rule() || view.has_something_to_judge()) {
            // Judging runs the user's matcher closures. The thread is still bound to this test, so
            // anything that they log cannot reach another test.
            failures.extend(rules::judge_capture(&capture, has_failed));
            candidate = RerunCandidate::gather(&capture, &self.retention, is_alone);
        }
        drop(self.binding);
        let guard_has_failed = owner.state().guard_has_failed;
        Finished {
            notes: capture.read(sections::notes),
            log: Log::Here(capture, Some(self.retention)),
            failures,
            candidate,
            guard_has_failed,
        }
    }
}

fn new_owner(test: TestInfo<'_>) -> Arc<Owner> {
    thread_local!(static OF_LAST_GUARD: Cell<Option<Arc<Owner>>> = const { Cell::new(None) });
    let (name, is_mirrored) = (test.name.to_owned(), test.transport.is_some());
    let mut owner = Owner::new(name, test.folder, is_mirrored, test.runs_tasks);
    if let Some(transport) = test.transport {
        mirror::start(&owner.state(), transport);
    }
    // The harness gives each test a named thread, so a second `LogCaptureGuard` on that thread is
    // in the same test. It reuses the `Owner`, so that threads started under the first guard still
    // log to the test.
    if !test.is_attribute && std::thread::current().name().is_some() {
        let _ = OF_LAST_GUARD.try_with(|last| {
            owner = last.take().unwrap_or(Arc::clone(&owner));
            last.set(Some(Arc::clone(&owner)));
        });
    }
    owner
}

impl LogCapture {
    pub(crate) fn tag(&self) -> u64 {
        self.owner().tag
    }

    /// Returns failures of the capture itself, such as exceeding `CAPTURE_MAX_BYTES`. It is called
    /// when a test calls `exit`, because the capture then never ends normally.
    pub(crate) fn problems_so_far(&self) -> Vec<Failure> {
        // An empty update checks whether other code has lowered `log::max_level`.
        registry::update(self.owner(), || ());
        self.read(rules::capture_problems)
    }
}
