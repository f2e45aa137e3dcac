//! Whatever panic hook is set, a failing test's report says what happened.

use capture_runtime::{capture_logs, capture_stdio};
use capture_tests::{Fixture, Runner, fixture};

const MESSAGE: &str = "the total is wrong";

fn everywhere(name: &str) -> [Fixture; 4] {
    let test = Fixture::new(module_path!(), &[name]);
    [
        test.clone(),
        test.clone().env("CAPTURE_ISOLATE", "always"),
        test.clone().under(Runner::Nextest),
        test.env("CAPTURE_ISOLATE", "never").alone(),
    ]
}

#[test]
fn the_message_is_there_once_under_any_hook() {
    for hook in ["usual", "silent", "chained", "reset"] {
        for fixture in ["logs", "prints"].into_iter().flat_map(everywhere) {
            let run = fixture.env("HOOK", hook).run().fails();
            // nextest quotes the message again, and the hook that was reset is not known to print.
            match hook == "reset" || run.stderr.contains("Summary [") {
                true => run.has(MESSAGE),
                false => run.has_once(MESSAGE),
            };
        }
    }
}

#[test]
fn the_message_is_there_under_a_hook_that_a_neighbour_set() {
    for (suite, passed) in [
        (fixture!(b_sets_a_hook, logs), 1),
        (fixture!(a_captures, b_sets_a_hook, logs), 2),
    ] {
        let suite = suite.in_order().env("HOOK", "usual");
        suite.run().counts(passed, 1).has_once(MESSAGE);
    }
}

#[test]
fn the_message_is_there_once_if_passed_on_from_another_thread() {
    for hook in ["usual", "silent"] {
        fixture!(passes_it_on)
            .env("HOOK", hook)
            .run()
            .fails()
            .has_once(MESSAGE);
    }
}

#[test]
fn the_report_names_the_spans_that_were_open() {
    for fixture in everywhere("panics_in_spans") {
        let spans = "the test panicked in checkout{user=ada}:order{id=7}\n";
        fixture.run().fails().has(MESSAGE).has(spans);
    }
    fixture!(panics_in_a_future)
        .run()
        .fails()
        .has("the test panicked in request{id=3}\n");
    fixture!(panics_in_a_case)
        .run()
        .fails()
        .has(", in row{number=5}");
    fixture!(logs)
        .env("HOOK", "usual")
        .run()
        .fails()
        .lacks("the test panicked in");
}

mod fixtures {
    use super::*;
    use tracing::{Instrument, info_span};

    fn log_panics() {
        std::panic::set_hook(Box::new(|info| log::error!(target: "panic", "{info}")));
    }

    fn fail() {
        match std::env::var("HOOK").unwrap().as_str() {
            "silent" => log_panics(),
            "chained" => {
                let previous = std::panic::take_hook();
                std::panic::set_hook(Box::new(move |info| previous(info)));
            }
            "reset" => drop(std::panic::take_hook()),
            _ => {}
        }
        panic!("{MESSAGE}");
    }

    #[capture_logs]
    fn a_captures() {}

    #[test]
    fn b_sets_a_hook() {
        log_panics();
    }

    #[capture_logs(target = "shop")]
    fn logs() {
        info_span!("closed").in_scope(|| ());
        fail();
    }

    #[capture_stdio]
    fn prints() {
        fail();
    }

    #[capture_logs(target = "shop")]
    fn passes_it_on() {
        std::panic::resume_unwind(std::thread::spawn(fail).join().unwrap_err());
    }

    #[capture_logs]
    fn panics_in_spans() {
        let _checkout = info_span!("checkout", user = "ada").entered();
        info_span!("order", id = 7).in_scope(|| panic!("{MESSAGE}"));
    }

    #[capture_logs]
    #[tokio::test]
    async fn panics_in_a_future() {
        async { panic!("{MESSAGE}") }
            .instrument(info_span!("request", id = 3))
            .await
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            failure_persistence: None,
            ..Default::default()
        })]

        #[capture_logs]
        fn panics_in_a_case(number in 0..100) {
            info_span!("row", number).in_scope(|| assert!(number < 5));
        }
    }
}
