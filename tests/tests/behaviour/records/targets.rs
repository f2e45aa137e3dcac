//! Targets as bare paths, relative targets, and the warning for one that is misspelt.

use capture_runtime::{LogCapture, Matcher, capture_logs};
use capture_tests::{Fixture, fixture};

mod db {
    pub fn query() {
        log::info!("query");
    }
}

fn log_everywhere() {
    db::query();
    capture_tests::shop::check_out(1);
    log::info!("here");
}

macro_rules! captures {
    ($($name:ident: $target:expr => $messages:expr;)*) => {$(
        #[capture_logs(target = $target)]
        fn $name(logs: &LogCapture) {
            log_everywhere();
            assert_eq!(logs.messages(), $messages);
        }
    )*};
}

captures! {
    of_another_crate: capture_tests::shop => ["checking out"];
    from_the_root: crate::records::targets::db => ["query"];
    by_the_crates_name: behaviour::records::targets::db => ["query"];
    from_here: self::db => ["query"];
    a_list: [super::targets::db, capture_tests] => ["query", "checking out"];
    quoted_from_the_root: "crate::records::targets::db" => ["query"];
    quoted_from_here: "self" => ["query", "here"];
    quoted_from_above: "super::targets::db" => ["query"];
}

#[capture_logs(target = db)]
#[rstest::rstest]
#[case(1)]
fn a_module_of_this_file_is_found_from_a_generated_one(#[case] _case: u32, logs: &LogCapture) {
    log_everywhere();
    logs.check(["query"]);
}

#[capture_logs(target = self::db)]
// A module's target starts beside it, whatever the modules inside it are called.
#[allow(clippy::module_inception)]
mod nested {
    mod nested {
        #[test]
        fn for_all_its_tests(logs: &capture_runtime::LogCapture) {
            crate::records::targets::log_everywhere();
            logs.check(["query"]);
        }

        #[capture_runtime::capture_logs(target = db)]
        fn a_name_resolves_from_further_down(logs: &capture_runtime::LogCapture) {
            crate::records::targets::log_everywhere();
            logs.check(["query"]);
        }
    }
}

#[capture_logs(target = db)]
mod namesake {
    #[test]
    fn namesake(logs: &capture_runtime::LogCapture) {
        crate::records::targets::log_everywhere();
        logs.check(["query"]);
    }
}

#[capture_logs(target = db)]
mod namesake_with_cases {
    #[rstest::rstest]
    #[case(1)]
    fn namesake_with_cases(#[case] _case: u32, logs: &capture_runtime::LogCapture) {
        crate::records::targets::log_everywhere();
        logs.check(["query"]);
    }
}

#[capture_logs(target = db)]
#[rstest::rstest]
#[case(1)]
fn r#match(#[case] _case: u32, logs: &LogCapture) {
    log_everywhere();
    logs.check(["query"]);
}

macro_rules! with_cases {
    ($above:ident, $below:ident) => {
        #[capture_logs(target = db)]
        #[rstest::rstest]
        #[case(1)]
        fn $above(#[case] _case: u32, logs: &LogCapture) {
            log_everywhere();
            logs.check(["query"]);
        }

        #[rstest::rstest]
        #[case(1)]
        #[capture_logs(target = db)]
        fn $below(#[case] _case: u32, #[ignore] logs: &LogCapture) {
            log_everywhere();
            logs.check(["query"]);
        }
    };
}
with_cases!(from_a_macro_above_rstest, from_a_macro_below_rstest);

#[test]
fn a_near_miss_that_would_have_failed_the_test_is_named() {
    for test in [
        "tail",
        "typo",
        "letter_case",
        "in_a_filter",
        "with_a_check",
        "in_a_matcher",
    ] {
        let fixture = Fixture::new(module_path!(), &[test]);
        fixture.run().passes().has_once("warning:").has_in_order(&[
            "matched nothing",
            "targets.rs:",
            "did you mean \"shop::db\"?",
        ]);
    }
}

#[test]
fn the_real_path_of_an_imported_module_is_named() {
    fixture!(imported)
        .run()
        .passes()
        .has_in_order(&["matched nothing", "did you mean \"capture_tests::shop\"?"]);
}

#[test]
fn any_other_is_not() {
    fixture!(unrelated, too_mild, has_matched, no_rule, other_text)
        .run()
        .counts(5, 0)
        .lacks("warning");
}

#[test]
fn a_resolved_target_makes_the_rule_fail() {
    fixture!(resolved)
        .run()
        .fails()
        .has("`assert_no_logs` is set");
}

#[test]
fn a_target_above_the_crate_fails_the_test() {
    fixture!(above_the_crate)
        .run()
        .fails()
        .has("leads out of the crate; remove a `super`");
}

mod fixtures {
    use super::*;

    #[capture_logs(target = "super::super::super::super::db")]
    fn above_the_crate() {}

    use capture_tests::shop;

    #[capture_logs(target = self::shop, assert_no_logs)]
    fn imported() {
        shop::check_out(1);
    }

    fn query() {
        log::warn!(target: "shop::db", "slow");
    }

    macro_rules! only_queries {
        ($($name:ident($($options:tt)*);)*) => {$(
            #[capture_logs($($options)*)]
            fn $name() {
                query();
            }
        )*};
    }

    only_queries! {
        tail(target = "db", assert_no_logs);
        typo(target = "shpo", fail_on = "WARN");
        letter_case(target = "Shop::DB", assert_no_logs);
        in_a_filter(filter = "db=info", assert_no_logs);
        unrelated(target = "http", assert_no_logs);
        too_mild(target = "db", fail_on = "ERROR");
        no_rule(target = "db");
    }

    #[capture_logs(target = "db", fail_on = "WARN")]
    fn has_matched() {
        log::info!(target: "db", "a real target");
        query();
    }

    #[capture_logs(target = "db")]
    fn with_a_check(logs: &LogCapture) {
        query();
        logs.assert_not_logged("slow");
    }

    #[capture_logs]
    fn in_a_matcher(logs: &LogCapture) {
        query();
        logs.assert_not_logged(Matcher::warn().target("db"));
    }

    #[capture_logs]
    fn other_text(logs: &LogCapture) {
        query();
        logs.assert_not_logged(Matcher::warn().target("db").contains("down"));
    }

    #[capture_logs(target = "crate::records::targets::db", assert_no_logs)]
    fn resolved() {
        db::query();
    }
}
