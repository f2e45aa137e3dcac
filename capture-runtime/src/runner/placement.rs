//! Decides, before the body starts, in which process it runs.

use super::Test;
use crate::config::harness::Harness;
use crate::config::{Isolation, Settings};
use crate::logs;
use crate::sys::{lineage, process};

const REGISTERED_TWICE: &str = "this test is registered twice, and has already run\n\
    help: another attribute adds `#[test]` where we cannot see it; add `register = false` to the \
    capture attribute";
const PANICS_ABORT: &str = "with `panic = \"abort\"`, as under `-Zpanic-abort-tests`, a captured \
    test can neither have a process of its own nor `#[should_panic]`\n\
    help: build the tests with `panic = \"unwind\"`, which is the default";
const UNDER_MIRI: &str =
    "Miri cannot redirect the standard streams\nhelp: add `#[cfg_attr(miri, ignore)]`";

/// The process in which a test's body runs.
pub(super) enum Placement {
    Here,
    Isolated,
    /// This process is the child that was started for the test. The string says how to connect to
    /// the parent process.
    AsChild(&'static str),
}

pub(super) fn decide(test: &Test) -> Result<Placement, String> {
    Settings::get().check()?;
    if test.has_already_run {
        return Err(REGISTERED_TWICE.to_owned());
    }
    if let Some(marker) = test.child_marker() {
        return Ok(Placement::AsChild(marker));
    }
    // With `panic = "abort"` the harness has given each test a process already.
    if cfg!(panic = "abort") {
        let is_possible = test.should_panic.is_none() && !test.asks_for_process();
        return is_possible
            .then_some(Placement::Here)
            .ok_or(PANICS_ABORT.to_owned());
    }
    if test.is_in_fork() || !needs_own_process(test) || may_run_in_place(test) {
        return Ok(Placement::Here);
    }
    if cfg!(miri) {
        return test
            .stdio
            .map_or(Ok(Placement::Here), |_| Err(UNDER_MIRI.to_owned()));
    }
    if !test.is_on_own_thread {
        let thread = match std::thread::current().name() {
            Some(name) => format!("the thread `{name}`"),
            None => "a thread with no name".to_owned(),
        };
        return Err(format!(
            "cannot find the name of the running test, which a process of its own needs: `{}` was \
             called on {thread}\n\
             help: only the test harness may call an annotated function; move shared code to a \
             plain function",
            test.name
        ));
    }
    Ok(Placement::Isolated)
}

fn needs_own_process(test: &Test) -> bool {
    let can_attribute_threads = || Harness::get().is_on_sole_test() || lineage::is_available();
    match Settings::get().isolation {
        _ if test.asks_for_process() => true,
        _ if test.isolate == Some(false) => false,
        // Another captured test has called this test function, so it runs in the caller's process.
        _ if !test.is_on_own_thread && logs::tag_here().is_some() => false,
        Isolation::Never => false,
        Isolation::Always => true,
        Isolation::Auto => !can_attribute_threads() || !logs::can_capture_here(),
    }
}

/// Whether a test that needs its own process may run in the current one instead. A debugger needs
/// that, because its breakpoints do not apply to a child process.
fn may_run_in_place(test: &Test) -> bool {
    let (harness, must_exit) = (Harness::get(), test.expected_exit().is_some());
    // A `should_exit` test gets a child process even under `Isolation::Never`, because only a
    // parent can see an exit code. Only a debugger overrides that.
    let is_asked_for =
        || (Settings::get().isolation == Isolation::Never && !must_exit) || process::is_debugged();
    test.is_on_own_thread && harness.is_on_sole_test() && harness.nocapture && is_asked_for()
}
