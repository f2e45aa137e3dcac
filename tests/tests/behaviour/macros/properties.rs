//! Each case of a proptest property is judged on its own, with and without proptest's own fork.

use capture_runtime::{LogCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, fixture};
use proptest::prelude::*;

fn in_each_mode(fixture: Fixture) -> Vec<Fixture> {
    let modes: &[&str] = if cfg!(unix) {
        &["plain", "fork", "timeout"]
    } else {
        &["plain"]
    };
    modes
        .iter()
        .map(|mode| fixture.clone().env("MODE", mode))
        .collect()
}

#[test]
fn a_broken_rule_shrinks_and_only_the_smallest_case_is_shown() {
    for (fixture, cause) in [
        (fixture!(fail_on), "`fail_on = \"ERROR\"` is set"),
        (fixture!(no_logs), "`assert_no_logs` is set"),
        (fixture!(with_stdio), "`fail_on = \"ERROR\"` is set"),
    ] {
        for fixture in in_each_mode(fixture) {
            let run = fixture.clone().env("LIMIT", "500").run().fails();
            let run = run
                .has(cause)
                .has("minimal failing input: rows = 500")
                .has("too many: 500")
                .lacks("should_exit");
            assert_eq!(
                run.text().matches("too many: ").count(),
                run.text().matches("too many: 500").count(),
                "{}",
                run.text()
            );
            fixture.env("LIMIT", "1000").run().passes();
        }
    }
}

#[test]
fn a_failed_assertion_shrinks_and_only_the_smallest_case_is_shown() {
    for fixture in in_each_mode(fixture!(asserts)) {
        let run = fixture
            .env("LIMIT", "500")
            .run()
            .fails()
            .has_once("record of ")
            .has_once("output of case ");
        run.has("record of 500")
            .has("output of case 500")
            .has_once("over the limit")
            .has("the case panicked at")
            .lacks("should_exit");
    }
}

#[test]
fn stray_output_shrinks_and_only_the_smallest_case_is_shown() {
    for fixture in in_each_mode(fixture!(no_output)) {
        fixture
            .clone()
            .env("LIMIT", "500")
            .run()
            .fails()
            .has("`assert_no_output` is set")
            .has("rows = 500");
        fixture.env("LIMIT", "1000").run().passes();
    }
}

#[test]
fn a_broken_rule_does_not_satisfy_should_panic() {
    for fixture in in_each_mode(fixture!(should_panic)) {
        fixture
            .env("LIMIT", "500")
            .run()
            .fails()
            .has("does not satisfy `#[should_panic]`");
    }
    for fixture in in_each_mode(fixture!(logs_before_its_first_panic)) {
        let run = fixture.clone().env("LIMIT", "0").run().fails();
        run.has_in_order(&["too many", "does not satisfy `#[should_panic]`"]);
        fixture.env("LIMIT", "1000").run().passes();
    }
}

#[test]
fn a_property_that_an_attribute_makes_shrinks_too() {
    for fixture in in_each_mode(fixture!(by_attribute)) {
        fixture
            .clone()
            .env("LIMIT", "500")
            .run()
            .fails()
            .has("`fail_on = \"ERROR\"` is set")
            .has("rows: 500");
        fixture.env("LIMIT", "1000").run().passes();
    }
}

#[test]
fn the_smallest_case_that_returned_an_error_is_shown() {
    for fixture in [fixture!(asserts_by_attribute), fixture!(returns_a_result)] {
        for fixture in in_each_mode(fixture) {
            let run = fixture.clone().env("LIMIT", "500").run().fails();
            run.has("over the limit")
                .has_once("record of ")
                .has("record of 500");
            fixture.env("LIMIT", "1000").run().passes();
        }
    }
}

#[test]
fn a_statement_that_its_own_subscriber_took_blames_no_innocent_case() {
    let run = fixture!(with_a_subscriber)
        .env("LIMIT", "500")
        .run()
        .fails()
        .has("a subscriber of the test's own took");
    let text = run.text();
    let (_, input) = text.split_once("minimal failing input: rows = ").unwrap();
    let rows: u32 = input.lines().next().unwrap().parse().unwrap();
    assert!(rows >= 500, "{text}");
}

#[test]
fn a_property_whose_cases_we_cannot_see_fails_as_a_whole() {
    for fixture in in_each_mode(fixture!(by_hand)) {
        fixture
            .clone()
            .env("LIMIT", "500")
            .run()
            .fails()
            .has("`fail_on = \"ERROR\"` is set")
            .lacks("should_exit");
        fixture
            .env("LIMIT", "1000")
            .run()
            .passes()
            .lacks("should_exit");
    }
}

#[test]
fn a_capture_that_lost_records_fails_in_a_forked_process_too() {
    for (position, fixture) in in_each_mode(fixture!(lowers_the_level)).iter().enumerate() {
        let is_forked = position > 0;
        let run = fixture
            .run()
            .fails()
            .has("other code lowered `log::max_level`");
        run.has_times("replay file was made invalid", usize::from(is_forked));
    }
}

#[test]
fn what_one_case_allows_the_next_does_not() {
    fixture!(allows_once).run().fails().has("unexpected record");
}

#[derive(Debug)]
struct Connection;

impl Drop for Connection {
    fn drop(&mut self) {
        log::error!("closed uncleanly");
    }
}

proptest! {
    #[capture_logs(fail_on = "ERROR")]
    fn an_allow_covers_the_drop_of_an_argument(_open in (0..2).prop_map(|_| Connection), logs: &LogCapture) {
        logs.allow("closed uncleanly");
    }

    #[capture_logs]
    fn an_earlier_cases_record_is_not_said_to_be_cleared(_rows in 0..2, logs: &LogCapture) {
        let failure = capture_tests::failure_of(|| logs.assert_logged("loaded"));
        assert!(failure.contains("no record matches") && !failure.contains("clear()"), "{failure}");
        log::info!("loaded");
    }

    #[capture_logs]
    fn each_case_starts_with_the_first_phase_and_level_and_no_span(_rows in 0..2, logs: &LogCapture) {
        tracing::info_span!("load").in_scope(|| log::info!("loading"));
        logs.check([capture_runtime::Matcher::info().phase("call")]);
        assert_eq!(logs.spans().len(), 1);
        logs.phase("teardown");
        logs.set_level(capture_runtime::Level::Error);
    }

    #[capture_logs(fail_on = "ERROR")]
    fn cases_may_be_rejected_and_may_expect_records(rows in 0..100, logs: &LogCapture) {
        prop_assume!(rows % 2 == 0);
        log::error!("{rows} rows");
        logs.check([format!("{rows} rows")]);
    }
}

mod fixtures {
    use super::*;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    fn config() -> ProptestConfig {
        let config = ProptestConfig {
            failure_persistence: None,
            ..ProptestConfig::default()
        };
        match std::env::var("MODE").as_deref() {
            #[cfg(unix)]
            Ok("fork") => ProptestConfig {
                fork: true,
                ..config
            },
            #[cfg(unix)]
            Ok("timeout") => ProptestConfig {
                timeout: 600_000,
                ..config
            },
            _ => config,
        }
    }

    fn is_too_many(rows: u32) -> bool {
        rows >= std::env::var("LIMIT").unwrap().parse().unwrap()
    }

    fn load(rows: u32) {
        if is_too_many(rows) {
            log::error!("too many: {rows}");
        }
    }

    #[capture_logs(fail_on = "ERROR")]
    #[proptest::property_test(config = config())]
    fn by_attribute(#[strategy = 0..1000_u32] rows: u32) {
        load(rows);
    }

    #[capture_logs]
    #[proptest::property_test(config = config())]
    fn asserts_by_attribute(#[strategy = 0..1000_u32] rows: u32) {
        log::info!("record of {rows}");
        prop_assume!(rows != 499);
        prop_assert!(!is_too_many(rows), "over the limit");
    }

    #[capture_logs]
    #[proptest::property_test(config = config())]
    fn returns_a_result(#[strategy = 0..1000_u32] rows: u32) -> Result<(), TestCaseError> {
        log::info!("record of {}", rows.to_string().parse::<u32>()?);
        if is_too_many(rows) {
            Err(TestCaseError::fail("over the limit"))
        } else {
            Ok(())
        }
    }

    #[capture_logs(fail_on = "ERROR")]
    fn by_hand() {
        let config = ProptestConfig {
            test_name: Some(concat!(module_path!(), "::by_hand")),
            ..config()
        };
        let case = |rows| {
            load(rows);
            Ok(())
        };
        proptest::test_runner::TestRunner::new(config)
            .run(&(0..1000_u32), case)
            .unwrap();
    }

    proptest! {
        #![proptest_config(config())]

        #[capture_logs(fail_on = "ERROR")]
        fn fail_on(rows in 0..1000_u32) {
            load(rows);
        }

        #[capture_logs(fail_on = "ERROR")]
        fn lowers_the_level(_rows in 0..1000_u32) {
            log::set_max_level(log::LevelFilter::Off);
            log::error!("lost");
        }

        #[capture_logs(fail_on = "ERROR")]
        fn with_a_subscriber(rows in 0..1000_u32) {
            let _default = tracing::subscriber::set_default(tracing_subscriber::registry());
            if is_too_many(rows) {
                tracing::error!("too many");
            }
        }

        #[capture_logs(assert_no_logs)]
        fn no_logs(rows in 0..1000_u32) {
            load(rows);
        }

        #[capture_logs(fail_on = "ERROR")]
        #[capture_stdio]
        fn with_stdio(rows in 0..1000_u32) {
            load(rows);
        }

        #[capture_logs]
        #[capture_stdio]
        fn asserts(rows in 0..1000_u32) {
            log::info!("record of {rows}");
            println!("output of case {rows}");
            assert!(!is_too_many(rows), "over the limit");
        }

        #[capture_stdio(assert_no_output)]
        fn no_output(rows in 0..1000_u32) {
            if is_too_many(rows) {
                print!("stray");
            }
        }

        #[capture_logs(fail_on = "ERROR")]
        #[should_panic]
        fn should_panic(rows in 0..1000_u32) {
            load(rows);
        }

        #[capture_logs(fail_on = "ERROR")]
        #[should_panic]
        fn logs_before_its_first_panic(rows in 0..1000_u32) {
            static HAS_PANICKED: AtomicBool = AtomicBool::new(false);
            if !HAS_PANICKED.swap(true, SeqCst) {
                load(rows);
            }
            assert!(rows > 1000, "expected");
        }

        #[capture_logs(fail_on = "ERROR")]
        fn allows_once(_rows in 0..1000_u32, logs: &LogCapture) {
            static HAS_ALLOWED: AtomicBool = AtomicBool::new(false);
            if !HAS_ALLOWED.swap(true, SeqCst) {
                logs.allow("bad");
            }
            log::error!("bad");
        }
    }
}
