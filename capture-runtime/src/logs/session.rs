//! One capture from start to end, whether an attribute or a guard runs it.

use super::builder::LogCaptureBuilder;
use super::facades;
use super::handle::LogCapture;
use super::outputs::{Transport, Update, log_file, mirror};
use super::routing::workers::{self, Retention};
use super::routing::{self, Binding, registry};
use super::rules::{self, Doubts};
use super::sections::{self, Log};
use super::store::Owner;
use crate::config::Settings;
use crate::config::harness::Harness;
use crate::report::{CaseEvent, Failure, Folder, console};
use crate::sys;
use std::sync::{Arc, Once};

/// The test that a capture belongs to, unless this thread already works for one.
pub(crate) struct TestInfo<'a> {
    pub(crate) name: &'a str,
    pub(crate) folder: Arc<Folder>,
    /// The way to its parent, if it is isolated.
    pub(crate) transport: Option<Box<dyn Transport>>,
    pub(crate) is_attribute: bool,
    pub(crate) runs_tasks: bool,
    pub(crate) logs_panics: bool,
}

pub(crate) struct Session {
    capture: LogCapture,
    binding: Binding,
    retention: Retention,
}

pub(crate) struct Finished {
    pub(crate) log: Log,
    pub(crate) failures: Vec<Failure>,
    pub(crate) notes: Vec<String>,
    pub(crate) doubts: Doubts,
    /// Whether a guard of the same test has failed it.
    pub(crate) guard_has_failed: bool,
}

/// For a test that is exiting and will never reach its verdict: what its parent cannot judge.
pub(crate) fn failures_at_exit(of_attribute: Option<&LogCapture>) -> Vec<Failure> {
    let mut failures = Vec::new();
    if let Some(capture) = of_attribute {
        failures = capture.problems_so_far();
        failures.extend(capture.read(rules::diverted));
        rules::warn_of_slips(capture.view());
    }
    let has_unmirrored_rule = |owner: &Arc<Owner>| {
        !owner.is_mirrored && owner.state().live.iter().any(|view| view.rule.is_some())
    };
    if registry::running().iter().any(has_unmirrored_rule) {
        let problem = "the test exited before a guard could check its `assert_no_logs` or \
             `fail_on`\n\
                       help: put `#[capture_logs]` on the test, or drop the guard before the exit";
        failures.push(problem.to_owned().into());
    }
    failures
}

/// Once in each process that a runner started, so that its isolated children do not repeat it.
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
        let view = options.to_view(settings.fail_on.filter(|_| is_attribute), test.logs_panics)?;
        facades::install()?;
        facades::check_level(view.filters.current().most_verbose())?;

        let retention = Retention::begin();
        let (owner, binding, is_outermost) = match routing::owner_here() {
            Some(owner) => (Arc::clone(&owner), Binding::new(&owner), false),
            None => {
                let owner = new_owner(test);
                let binding = if is_attribute {
                    Binding::new(&owner)
                } else {
                    Binding::of_own_thread(&owner)
                };
                (owner, binding, true)
            }
        };
        let id = registry::update(&owner, || owner.open(view));
        if is_outermost
            && (Harness::get().is_on_sole_test() || (!is_attribute && sys::is_main_thread()))
        {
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

    pub(crate) fn finish(self) -> Finished {
        let Self {
            capture,
            binding,
            retention,
        } = self;
        let (owner, is_alone) = (capture.owner(), registry::is_claimed());
        registry::update(owner, || owner.close(capture.id()));
        if !owner.is_running() {
            owner.folder.close();
            workers::note_end_of_test(owner.tag);
        }
        let mut failures = rules::capture_problems(capture.view());
        let (has_expectations, guard_has_failed) =
            capture.read(|state, view| (view.has_expectations(), state.guard_has_failed));
        let mut doubts = Doubts::default();
        if has_expectations {
            // Still bound, so that what a matcher's closure logs goes to no other test.
            failures.extend(rules::judge_capture(capture.view()));
            rules::warn_of_slips(capture.view());
            doubts = Doubts::gather(capture.view(), is_alone);
        }
        drop(binding);
        Finished {
            notes: capture.read(sections::notes),
            log: Log::Here {
                capture,
                _retention: Some(retention),
            },
            failures,
            doubts,
            guard_has_failed,
        }
    }
}

fn new_owner(test: TestInfo<'_>) -> Arc<Owner> {
    // A runner gives each test a thread named after it, so a second guard there is the same
    // test's, and so are the threads that were started under the first.
    if !test.is_attribute
        && let Some(owner) = routing::dormant_owner()
        && std::thread::current().name() == Some(&owner.name)
    {
        return owner;
    }
    let owner = Owner::new(
        test.name.to_owned(),
        test.folder,
        test.transport.is_some(),
        test.runs_tasks,
    );
    if let Some(transport) = test.transport {
        mirror::start(&owner.state(), transport);
    }
    owner
}

/// For a body that exits, or that is run case by case.
impl LogCapture {
    pub(crate) fn tag(&self) -> u64 {
        self.owner().tag
    }

    pub(crate) fn problems_so_far(&self) -> Vec<Failure> {
        // This notices a lowered `log::max_level`.
        registry::update(self.owner(), || ());
        rules::capture_problems(self.view())
    }

    pub(crate) fn judge_case(&self) -> Vec<Failure> {
        rules::judge_capture(self.view())
    }

    /// For a retry. Only a statement's first run is seen, so a subscriber of the test's own is
    /// taken to hide the same ones again.
    pub(crate) fn recall_diverted(&self) {
        let mut state = self.owner().state();
        let missed = &mut state.view_mut(self.id()).missed;
        (missed.diverted_before_clear, missed.diverted_judged) = (0, 0);
    }

    pub(crate) fn mark_case(&self, event: CaseEvent) {
        let mut state = self.owner().state();
        let position = state.journal.len() as usize;
        state.view_mut(self.id()).cases.apply(event, position);
        mirror::send(self.owner(), &state, &Update::Case(event));
    }
}
