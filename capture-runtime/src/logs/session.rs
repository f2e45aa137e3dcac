//! One capture from start to end, whether an attribute or a guard runs it.

use super::builder::LogCaptureBuilder;
use super::facades;
use super::handle::LogCapture;
use super::routing::{self, Binding, SHARED_POOL_HELP, registry};
use super::store::{Mirror, Owner, log_file};
use super::verdict::{self, Failure};
use crate::config::Settings;
use crate::config::harness::Harness;
use crate::report::{Excerpt, Folder, Layout, Line, Report, console, counted};
use crate::sys;
use crate::sys::lock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Once};

/// The handles of the attributes whose tests are running, innermost last.
static INJECTED: Mutex<Vec<LogCapture>> = Mutex::new(Vec::new());

static ANY_GUARD_HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// The test that a capture belongs to, unless this thread already works for one.
pub(crate) struct Host<'a> {
    pub(crate) name: &'a str,
    pub(crate) folder: Arc<Folder>,
    pub(crate) mirror: Option<Arc<dyn Mirror>>,
    pub(crate) is_attribute: bool,
}

pub(crate) struct Session {
    capture: LogCapture,
    binding: Binding,
    is_attribute: bool,
}

/// The handle of the annotated test that this thread works for. It is looked up, not passed,
/// because other macros move the body into functions and threads of their own.
pub(crate) fn injected() -> Option<LogCapture> {
    let owner = routing::owner_here()?;
    lock(&INJECTED).iter().rev().find(|capture| capture.owner().tag == owner.tag).cloned()
}

/// For a test that is exiting and will never reach its verdict: how its capture has not worked.
pub(crate) fn problems_at_exit() -> Vec<String> {
    let mut problems = Vec::new();
    let injected = lock(&INJECTED).first().cloned();
    if let Some(capture) = injected {
        registry::update(capture.owner(), || ());
        problems = verdict::capture_problems(&capture);
    }
    if registry::running().iter().any(|owner| owner.state().has_unmirrored_rule()) {
        problems.push(
            "the test exited before a guard could check its `assert_no_logs` or `fail_on`\n\
             help: put `#[capture_logs]` on the test, or drop the guard before the exit"
                .to_owned(),
        );
    }
    problems
}

/// For a test that has the process to itself, and so may have guards with no attribute around them.
pub(crate) fn any_guard_has_failed() -> bool {
    ANY_GUARD_HAS_FAILED.load(Relaxed)
}

impl Session {
    pub(crate) fn start(options: &LogCaptureBuilder, host: Host<'_>) -> Result<Self, String> {
        let settings = Settings::get();
        settings.check()?;
        Self::warn_of_settings();
        log_file::check()?;
        let view = options.to_view(settings.fail_on.filter(|_| host.is_attribute))?;
        facades::install()?;
        facades::check_level(view.selection.current().most_verbose())?;

        let is_attribute = host.is_attribute;
        let (owner, binding, is_outermost) = match routing::owner_here() {
            Some(owner) => (Arc::clone(&owner), Binding::new(&owner), false),
            None => {
                let owner = new_owner(host);
                (Arc::clone(&owner), Binding::of_own_thread(&owner), true)
            }
        };
        let id = registry::update(&owner, || owner.open(view));
        if is_outermost
            && (Harness::get().is_on_sole_test() || (!is_attribute && sys::is_main_thread()))
        {
            registry::claim_process(&owner);
        }
        let capture = LogCapture::new(owner, id);
        if is_attribute {
            lock(&INJECTED).push(capture.clone());
        }
        Ok(Self { capture, binding, is_attribute })
    }

    /// Once in each process that a runner started, so that its isolated children do not repeat it.
    pub(crate) fn warn_of_settings() {
        static WARNED: Once = Once::new();
        if let (Some(warning), None) = (&Settings::get().warning, &Harness::get().child_marker) {
            WARNED.call_once(|| console::warn(warning));
        }
    }

    pub(crate) fn capture(&self) -> &LogCapture {
        &self.capture
    }

    pub(crate) fn finish(self) -> Ended {
        let Self { capture, binding, is_attribute } = self;
        let owner = capture.owner();
        registry::update(owner, || owner.close(capture.id()));
        if is_attribute {
            lock(&INJECTED).retain(|injected| {
                (injected.owner().tag, injected.id()) != (owner.tag, capture.id())
            });
        }
        if !owner.is_running() {
            owner.folder.close();
        }
        // Still bound, so that what a matcher's closure logs goes to no other test.
        let failures = verdict::failures(&capture);
        drop(binding);
        verdict::warn_of_unowned(&capture);
        Ended { capture, failures }
    }
}

fn new_owner(host: Host<'_>) -> Arc<Owner> {
    // A runner gives each test a thread named after it, so a second guard there is the same
    // test's, and so are the threads that were started under the first.
    let dormant = routing::dormant_owner()
        .filter(|owner| !host.is_attribute && std::thread::current().name() == Some(&owner.name));
    dormant.unwrap_or_else(|| Owner::new(host.name.to_owned(), host.folder, host.mirror))
}

/// A capture that is over. Its records are turned into text only if something asks.
pub(crate) struct Ended {
    capture: LogCapture,
    pub(crate) failures: Vec<Failure>,
}

impl Ended {
    pub(crate) fn test(&self) -> &str {
        &self.capture.owner().name
    }

    pub(crate) fn excerpt(&self) -> Excerpt<Line> {
        self.capture.read(|state, view| {
            Excerpt::for_section()
                .of(&verdict::shown(state, view), |index| state.record(view, *index).to_line())
        })
    }

    pub(crate) fn for_each_line(&self, mut action: impl FnMut(&Line)) {
        self.capture.read(|state, view| {
            verdict::shown(state, view)
                .into_iter()
                .for_each(|index| action(&state.record(view, index).to_line()))
        });
    }

    pub(crate) fn add_unowned(&self, report: &mut Report, layout: Layout<'_>) {
        let mut lines = Excerpt::for_section();
        lines.extend(
            self.capture.owner().state().unowned.iter().map(|unowned| unowned.record.to_line()),
        );
        if lines.total() > 0 {
            report.records("records with no owner", &lines, layout);
            report.help(&format!(
                "note: these were logged while this test ran, by threads that belong to no running \
                capture\n{SHARED_POOL_HELP}"
            ));
        }
    }

    /// What a reader of the report should know about it.
    pub(crate) fn note(&self) -> Option<String> {
        let left_out = self.capture.owner().state().shown_left_out;
        (left_out > 0).then(|| {
            format!(
                "note: {} that only `RUST_LOG` asked for did not fit in `CAPTURE_MAX_BYTES`",
                counted(left_out, "record")
            )
        })
    }

    /// Whether an enclosing capture shows these records too, if the test ends as it stands.
    pub(super) fn is_shown_by_outer(&self, failed: bool) -> bool {
        self.capture.read(|state, view| {
            state
                .live
                .iter()
                .any(|outer| outer.id < view.id && outer.display.shows_sections(failed))
        })
    }

    pub(super) fn note_failed_guard(&self) {
        self.capture.owner().state().guard_has_failed = true;
        ANY_GUARD_HAS_FAILED.store(true, Relaxed);
    }

    pub(crate) fn guard_has_failed(&self) -> bool {
        self.capture.owner().state().guard_has_failed
    }
}
