//! `CAPTURE_ALLOW`, the help under a broken rule, and the warning of a check that excuses too much.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs, capture_stdio};
use capture_tests::{Fixture, PATIENCE, failure_of, fixture};
use expect_test::expect;

fn strict(test: Fixture, allowed: &str) -> Fixture {
    test.env("CAPTURE_FAIL_ON", "warn")
        .env("CAPTURE_ALLOW", allowed)
}

#[test]
fn the_variable_excuses_texts_and_targets() {
    for test in [fixture!(makes_noise), fixture!(makes_noise_and_exits)] {
        for isolation in ["auto", "always"] {
            let test = test.clone().env("CAPTURE_ISOLATE", isolation);
            let both = "; is deprecated ;; target = hyper ;";
            strict(test.clone(), both).run().passes();
            strict(test, " ; target=hyp;target=hyper::pool::x")
                .run()
                .fails()
                .has_in_order(&[
                    "logged 2 unexpected records",
                    "note: `CAPTURE_FAIL_ON` set this rule",
                    "to `CAPTURE_ALLOW`",
                    "allow = [",
                ]);
        }
    }
}

#[test]
fn capture_allow_excuses_nothing_from_a_rule_that_the_test_sets() {
    for test in [fixture!(has_its_own_rule), fixture!(has_a_strict_guard)] {
        strict(test, "deprecated;target=hyper")
            .run()
            .fails()
            .has("logged 2 unexpected records")
            .lacks("CAPTURE_");
    }
}

#[test]
fn a_bad_target_in_it_is_an_error() {
    strict(fixture!(makes_noise), "target=hyper::*")
        .run()
        .fails()
        .has_in_order(&["bad `CAPTURE_ALLOW`", "hyper::*"]);
}

#[test]
fn the_help_ends_with_an_allow_for_each_message() {
    let failure = failure_of(|| {
        let _strict = LogCapture::builder().fail_on(Level::Warn).start();
        (0..2).for_each(|_| log::warn!(target: "db", "cannot read \"C:\\db\""));
        tracing::error!(target: "db", rows = 0);
    });
    expect![[r#"
        `fail_on = "WARN"` is set, and the test logged 3 unexpected records

             WARN db: cannot read "C:\db"  (FILE:LINE)
             WARN db: cannot read "C:\db"  (FILE:LINE)
            ERROR db: rows=0  (FILE:LINE)

        help: if a record is meant to be there, check it afterwards with `logs.assert_logged(..)`;
              reading it with `count`, `find` or `records` does not excuse it
        help: to tolerate it, call `logs.allow(..)`, or add this option:
            allow = [
                capture_runtime::Matcher::warn().contains("cannot read \"C:\\db\""),
                capture_runtime::Matcher::error().mentions("ERROR db: rows=0")
            ]
        note: the capture was started at FILE:LINE"#]]
    .assert_eq(&failure);
}

#[test]
fn the_suggested_allow_list_has_an_end() {
    let failure = failure_of(|| {
        let _strict = LogCapture::builder().fail_on(Level::Warn).start();
        (0..100).for_each(|row| log::warn!("bad row {row}"));
    });
    assert!(
        failure.contains("\"bad row 19\"),\n        /* and more"),
        "{failure}"
    );
}

const ACCIDENT: &str = "a check has excused a record from `fail_on` that it may not have meant";

#[test]
fn a_check_that_a_milder_record_satisfies_warns_of_the_severe_one() {
    for check in ["assert_logged", "contains", "wait_for"] {
        let run = fixture!(delivers).env("CHECK", check).run().passes();
        run.has_once(ACCIDENT).has_in_order(&[
            "check: any record containing \"delivered\"",
            "ERROR mail: could not be delivered",
            "help: name the level",
        ]);
    }
}

#[test]
fn a_check_that_a_panic_satisfies_warns_of_it() {
    for check in ["wait_for", "check"] {
        let run = fixture!(cannot_listen).env("CHECK", check).run().passes();
        run.has_in_order(&[ACCIDENT, "ERROR panic: could not start listening"]);
    }
    let run = fixture!(cannot_listen).env("CHECK", "named").run();
    run.passes().lacks("warning:");
}

#[test]
fn a_check_that_means_its_record_is_silent() {
    for check in ["both", "reversed", "count", "target", "allow", "list"] {
        let run = fixture!(delivers).env("CHECK", check).run();
        run.passes().lacks("warning:");
    }
    fixture!(retries).run().passes().lacks("warning:");
}

mod fixtures {
    use super::*;

    fn make_noise() {
        log::warn!("`retries` is deprecated");
        log::warn!(target: "hyper::pool", "idle");
    }

    #[capture_logs]
    fn makes_noise() {
        make_noise();
    }

    #[capture_logs]
    #[capture_stdio(should_exit(code = 0))]
    fn makes_noise_and_exits() {
        make_noise();
        std::process::exit(0);
    }

    #[capture_logs(fail_on = "WARN")]
    fn has_its_own_rule() {
        make_noise();
    }

    #[capture_logs]
    fn has_a_strict_guard() {
        let _strict = LogCapture::builder().fail_on(Level::Warn).start();
        make_noise();
    }

    #[capture_logs(fail_on = "ERROR")]
    fn delivers(logs: &LogCapture) {
        log::info!(target: "mail", "delivered");
        log::error!(target: "mail", "could not be delivered");
        match std::env::var("CHECK").unwrap().as_str() {
            "assert_logged" => drop(logs.assert_logged("delivered")),
            "contains" => assert!(logs.contains("delivered")),
            "wait_for" => drop(logs.wait_for("delivered", PATIENCE)),
            "both" => assert!(logs.contains("delivered") && logs.contains("could not")),
            "reversed" => assert!(logs.contains("could not") && logs.contains("delivered")),
            "count" => logs.assert_count("delivered", 2),
            "target" => drop(logs.assert_logged(Matcher::any().target("mail"))),
            "list" => logs.check(["delivered", "delivered"]),
            _ => {
                logs.assert_logged("delivered");
                logs.allow("could not");
            }
        }
    }

    #[capture_logs(fail_on = "WARN")]
    fn retries(logs: &LogCapture) {
        log::info!("connecting");
        (0..3).for_each(|_| log::warn!("retrying"));
        logs.assert_logged("retrying");
    }

    #[capture_logs(fail_on = "ERROR", log_panics)]
    fn cannot_listen(logs: &LogCapture) {
        let _ = std::thread::spawn(|| panic!("could not start listening")).join();
        match std::env::var("CHECK").unwrap().as_str() {
            "wait_for" => drop(logs.wait_for("listening", PATIENCE)),
            "check" => logs.check(["listening"]),
            _ => drop(logs.wait_for(Matcher::error().contains("listening"), PATIENCE)),
        }
    }
}
