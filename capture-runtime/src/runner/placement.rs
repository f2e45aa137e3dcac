//! Decides, before the body starts, in which process it runs.

use super::Test;
use crate::config::harness::Harness;
use crate::config::{Isolation, Settings};
use crate::logs;
use crate::sys::{lineage, process};

pub(super) enum Placement {
    Here,
    Isolated,
    /// This process is the one that was started for the test.
    AsChild(&'static str),
}

pub(super) fn decide(test: &Test) -> Result<Placement, String> {
    if test.has_already_run {
        return Err("this test is registered twice, and has already run\n\
                    help: another attribute adds `#[test]` where we cannot see it; add `register = \
                    false` to the capture attribute"
            .to_owned());
    }
    let harness = Harness::get();
    if let Some(marker) = harness
        .child_marker
        .as_deref()
        .filter(|_| test.is_on_own_thread && harness.is_on_sole_test())
    {
        return Ok(Placement::AsChild(marker));
    }
    if cfg!(panic = "abort")
        && (test.should_panic.is_some()
            || test.stdio.is_some()
            || test.isolate == Some(true)
            || test.time_limit().is_some())
    {
        return Err(
            "with `panic = \"abort\"`, as under `-Zpanic-abort-tests`, a captured test \
             can neither have a process of its own nor `#[should_panic]`\n\
                    help: build the tests with `panic = \"unwind\"`, which is the default"
                .to_owned(),
        );
    }
    // There the harness has given each test a process already.
    if cfg!(panic = "abort")
        || test.is_in_fork()
        || !needs_own_process(test)
        || may_run_in_place(test)
    {
        return Ok(Placement::Here);
    }
    if cfg!(miri) {
        return if test.stdio.is_none() {
            Ok(Placement::Here)
        } else {
            Err(
                "Miri cannot redirect the standard streams\nhelp: add `#[cfg_attr(miri, ignore)]`"
                    .to_owned(),
            )
        };
    }
    if !test.is_on_own_thread {
        let thread = std::thread::current().name().map_or_else(
            || "a thread with no name".to_owned(),
            |name| format!("the thread `{name}`"),
        );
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
    match (
        test.stdio.is_some() || test.time_limit().is_some(),
        test.isolate,
        Settings::get().isolation,
    ) {
        (true, _, _) | (_, Some(true), _) => true,
        (_, Some(false), _) | (_, _, Isolation::Never) => false,
        // Called from a test that has been placed already.
        _ if !test.is_on_own_thread && logs::is_captured_here() => false,
        (_, _, Isolation::Always) => true,
        (_, _, Isolation::Auto) => {
            !(Harness::get().is_on_sole_test() || lineage::is_available())
                || logs::install().is_err()
        }
    }
}

/// Breakpoints hit only in the process that the debugger started.
fn may_run_in_place(test: &Test) -> bool {
    let (harness, must_exit) = (
        Harness::get(),
        test.stdio.is_some_and(|options| options.exit.is_some()),
    );
    // Only another process can see an exit code, so without a debugger that test still gets one.
    let is_asked_for =
        || (Settings::get().isolation == Isolation::Never && !must_exit) || process::is_debugged();
    test.is_on_own_thread && harness.is_on_sole_test() && harness.nocapture && is_asked_for()
}
