//! A check that could never fail, and bad input, panic with the reason.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use capture_tests::{failure_of, fixture};
use expect_test::expect;

#[capture_logs(target = "app")]
fn a_negative_check_must_be_able_to_fail(logs: &LogCapture) {
    let failures = [
        failure_of(|| logs.assert_not_logged(Level::Debug)),
        failure_of(|| logs.assert_count(Matcher::error().target("hyper"), 0)),
        failure_of(|| logs.assert_not_logged(Matcher::any().phase("stup"))),
        failure_of(|| logs.check_present([""; 0])),
        failure_of(|| {
            tracing::subscriber::with_default(tracing_subscriber::registry(), || {
                logs.assert_empty()
            })
        }),
        failure_of(|| {
            let _paused = logs.pause();
            logs.clear();
            logs.assert_empty();
        }),
        failure_of(|| LogCapture::builder().filter("off").start().check([""; 0])),
        failure_of(|| drop(LogCapture::builder().filter("off").assert_no_logs().start())),
    ];
    expect![[r#"
        this check could never fail
          unwanted: DEBUG record

        note: with `target = "app", level = "INFO"`, DEBUG records are not captured
        help: set `level = "DEBUG"`, or call `logs.set_level(Level::Debug)` before the code runs
        =====
        this check could never fail
          unwanted: ERROR record from "hyper"

        note: with `target = "app", level = "INFO"`, no record of that target is captured
        help: add the target to `target` or `filter`
        =====
        this check could never fail
          unwanted: any record in phase "stup"

        note: the test has had no phase "stup"
        help: call `logs.phase("stup")` where it begins
        =====
        this check could never fail: it was given no matcher
        help: to check that nothing was logged, use `assert_empty`
        =====
        this check could never fail
          unwanted: any record

        note: another `tracing` subscriber is the default on this thread, and takes its events
        help: add `capture_runtime::layer()` to that subscriber
        =====
        this check could never fail
          unwanted: any record

        note: the capture has been paused since it was last cleared
        help: drop the guard of `pause()` before the code runs
        =====
        this check could never fail
          unwanted: any record

        note: the filter captures nothing
        help: turn a level on
        =====
        `assert_no_logs` could never fail: the filter captures nothing
        help: turn a level on
        note: the capture was started at FILE:LINE"#]]
    .assert_eq(&failures.join("\n=====\n"));
}

#[capture_logs(filter = "warn,app::db=debug")]
fn a_negative_check_that_could_have_failed_passes(logs: &LogCapture) {
    logs.assert_not_logged(Matcher::debug().target("app"));
    logs.assert_not_logged(Level::Debug);
    drop(logs.at_level(Level::Trace));
    logs.assert_not_logged(Level::Trace);
    logs.clear();
    assert!(failure_of(|| logs.assert_not_logged(Level::Trace)).contains("could never fail"));
}

#[test]
fn bad_input_names_the_mistake() {
    let builder = LogCapture::builder;
    let failures = [
        failure_of(|| Matcher::any().regex("retry(")),
        failure_of(|| Matcher::any().target("app::*")),
        failure_of(|| builder().filter("info,db=loud")),
        failure_of(|| builder().filter("inof")),
        failure_of(|| builder().target("crate::db")),
        failure_of(|| builder().format("{mesage}")),
        failure_of(|| builder().format("{time:%!}"))
            .split(": ")
            .take(2)
            .collect::<Vec<_>>()
            .join(": "),
        failure_of(|| builder().filter("info").level(Level::Debug).start()),
        failure_of(|| builder().level(Level::Error).fail_on(Level::Warn).start()),
        failure_of(|| builder().start().set_target_level("", Level::Info)),
    ];
    expect![[r#"
        bad regex `retry(`: found open group without closing ')'
        help: to match this text as it is, use `contains`
        =====
        bad target: `app::*` is not a target; name one module path such as `my_crate::db`, which covers those below it
        =====
        bad filter: in `db=loud`: unknown level `loud`; expected `OFF`, `ERROR`, `WARN`, `INFO`, `DEBUG` or `TRACE`
        =====
        bad filter: `inof` is not a level; write `info`, or `inof=trace` if it is a target
        =====
        bad target: `crate::db` matches nothing; a target starts with the crate's name, not `crate`
        =====
        bad format: unknown placeholder `{mesage}`; did you mean `message`? expected `level`, `target`, `message`, `fields`, `spans`, `module`, `file`, `line`, `thread`, `phase`, `test`, `elapsed` or `time`
        =====
        bad format: `%!` is not a strftime format
        =====
        `filter` takes the place of `target` and `level`
        help: put both in the filter, as in `warn,db=debug`
        =====
        WARN records are not captured with `level = "ERROR"`, so `fail_on` could never fail on them
        help: capture WARN too, or raise `fail_on`
        =====
        bad target: the target is empty; name a module path such as `my_crate::db`"#]].assert_eq(&failures.join("\n=====\n"));
}

#[capture_logs(isolate)]
fn a_panic_points_at_the_callers_line(logs: &LogCapture) {
    let (send, locations) = std::sync::mpsc::channel();
    std::panic::set_hook(Box::new(move |info| {
        send.send(info.location().unwrap().file().to_owned())
            .unwrap()
    }));
    log::info!("one");
    let checks: [&dyn Fn(); 13] = [
        &|| drop(Matcher::any().regex("(")),
        &|| drop(LogCapture::builder().filter("a=b")),
        &|| drop(LogCapture::builder().format("{")),
        &|| drop(logs.assert_logged("two")),
        &|| logs.assert_not_logged("one"),
        &|| logs.assert_not_logged(Level::Debug),
        &|| logs.assert_count("one", 2),
        &|| logs.assert_empty(),
        &|| logs.check(["two"]),
        &|| logs.check_unordered(["two"]),
        &|| logs.check_present(["two"]),
        &|| logs.check_present_unordered(["two"]),
        &|| drop(logs.wait_for("two", std::time::Duration::ZERO)),
    ];
    checks.iter().for_each(|check| drop(failure_of(check)));
    drop(std::panic::take_hook());
    assert_eq!(locations.iter().collect::<Vec<_>>(), [file!(); 13]);
}

#[test]
fn a_test_that_is_registered_twice_fails() {
    fixture!(runs_twice)
        .run()
        .fails()
        .has("this test is registered twice");
}

mod fixtures {
    use super::*;

    /// A second registration would call the function again on a thread of the same name.
    #[capture_logs(isolate = false)]
    fn runs_twice() {
        runs_twice();
    }
}
