//! What is shown, in each mode and under each runner.

use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Fixture, Lifeline, Runner, fixture, without_places, without_times};
use expect_test::expect;

const MODES: [&str; 4] = ["never", "failure", "always", "live"];
/// Each way to end, and a text of its cause.
const ENDINGS: [(&str, &str); 5] = [
    ("pass", ""),
    ("panic", "the cause"),
    ("error", "the cause"),
    ("code", "failing exit code 3"),
    ("policy", "1 unexpected record"),
];

fn each_runner_and_mode(fixture: &Fixture) -> impl Iterator<Item = (Fixture, &'static str)> {
    Runner::BOTH.into_iter().flat_map(move |runner| {
        MODES.map(|mode| {
            (
                fixture.clone().under(runner).env("CAPTURE_DISPLAY", mode),
                mode,
            )
        })
    })
}

#[test]
fn logs_are_shown_once_or_not_at_all_for_each_mode_and_ending() {
    for isolation in ["never", "always"] {
        for (ending, cause) in ENDINGS {
            for (fixture, mode) in each_runner_and_mode(
                &fixture!(logs)
                    .env("ENDING", ending)
                    .env("CAPTURE_ISOLATE", isolation),
            ) {
                let run = if ending == "pass" {
                    fixture.run().passes()
                } else {
                    fixture.run().fails().has_once(cause)
                };
                let has_section = mode == "always" || (mode == "failure" && ending != "pass");
                run.has_times("captured log", has_section.into())
                    .has_times("cleared record", (has_section || mode == "live").into())
                    .has_times(
                        "[reports::display::fixtures::logs]",
                        if mode == "live" {
                            1 + usize::from(ending == "policy")
                        } else {
                            0
                        },
                    );
            }
        }
    }
}

#[test]
fn streams_are_shown_once_or_not_at_all_for_each_mode_and_ending() {
    for (ending, cause) in ENDINGS.into_iter().chain([("abort", "it aborted")]) {
        for (fixture, mode) in each_runner_and_mode(&fixture!(both).env("ENDING", ending)) {
            let run = if ending == "pass" {
                fixture.run().passes()
            } else {
                fixture.run().fails().has_once(cause)
            };
            let has_sections = mode == "always" || (mode == "failure" && ending != "pass");
            let run = ["captured log", "captured stdout", "captured stderr"]
                .into_iter()
                .fold(run, |run, title| run.has_times(title, has_sections.into()));
            let texts = ["cleared record", "taken out", "taken err"];
            texts
                .into_iter()
                .fold(run, |run, text| {
                    run.has_times(text, (has_sections || mode == "live").into())
                })
                .has_once("running 1 test");
        }
    }
}

#[test]
fn a_failure_is_filed_under_its_test_and_a_pass_goes_to_the_real_stderr() {
    fixture!(both).env("ENDING", "panic").run().has_in_order(&[
        "---- reports::display::fixtures::both stdout ----",
        "display.rs:",
        "the cause",
        "captured log",
    ]);
    let passed = fixture!(always).run().passes();
    assert!(
        passed
            .stderr
            .contains("output of reports::display::fixtures::always")
            && passed.stderr.contains("block record"),
        "{}",
        passed.stderr
    );
    // An empty section is left out, and each attribute governs its own.
    passed.lacks("captured stderr").lacks("captured stdout");
}

#[test]
fn what_an_isolated_logs_test_prints_is_treated_as_if_it_were_not_isolated() {
    for isolation in ["never", "always"] {
        let prints = fixture!(prints).env("CAPTURE_ISOLATE", isolation);
        prints.run().passes().lacks("printed");
        prints
            .arg("--show-output")
            .run()
            .passes()
            .has("printed €\nprinted too\n");
    }
}

#[test]
fn always_blocks_of_parallel_tests_do_not_interleave() {
    let cases = Fixture::named(
        (1..=8).map(|case| format!("reports::display::fixtures::blocks::case_{case}")),
    );
    let stderr = cases.arg("--test-threads=8").run().counts(8, 0).stderr;
    let blocks: Vec<&str> = stderr
        .split("output of reports::display::fixtures::blocks::case_")
        .skip(1)
        .collect();
    assert_eq!(blocks.len(), 8);
    for block in blocks {
        assert_eq!(
            block
                .matches(&format!("from case {} ", &block[..1]))
                .count(),
            100,
            "{block}"
        );
    }
}

#[test]
fn live_lines_appear_while_the_test_runs() {
    for runner in Runner::BOTH {
        for (fixture, lines) in [
            (fixture!(live_logs), &["live record"][..]),
            (
                fixture!(live_both),
                &["live record", "live out", "live err"],
            ),
        ] {
            let (listener, (name, port)) = Lifeline::listen();
            let fixture = if runner == Runner::Nextest {
                fixture.arg("--nocapture")
            } else {
                fixture
            };
            let running = fixture.under(runner).env(name, port).start();
            let mut test = Lifeline::accept(&listener);
            lines.iter().for_each(|line| running.wait_for(line));
            assert!(test.is_alive());
            drop(test);
            running.finish().passes();
        }
    }
}

#[test]
fn rust_log_changes_the_report_and_nothing_else() {
    for runner in Runner::BOTH {
        for isolation in ["never", "always"] {
            let with = |filter| {
                fixture!(mixed)
                    .under(runner)
                    .env("CAPTURE_ISOLATE", isolation)
                    .env("CAPTURE_DISPLAY", "always")
                    .env("RUST_LOG", filter)
                    .run()
                    .passes()
            };
            with("")
                .has("app: usual")
                .has("hyper: noise")
                .lacks("detail");
            with("debug")
                .has("app: usual")
                .has("app: log detail")
                .has("app: tracing detail");
            with("info,hyper=off")
                .has("app: usual")
                .lacks("hyper: noise");
            with("app=[bad]")
                .has_once("warning: bad `RUST_LOG`")
                .has("hyper: noise");
        }
    }
    fixture!(logs)
        .env("ENDING", "policy")
        .env("RUST_LOG", "off")
        .run()
        .fails()
        .has("ERROR app: offender");
}

#[test]
fn rust_log_prints_the_records_of_tests_with_no_attribute() {
    let pair = fixture!(logs, no_attribute)
        .env("CAPTURE_ISOLATE", "never")
        .in_order()
        .arg("--show-output");
    pair.run().counts(2, 0).lacks("plain record");
    pair.env("RUST_LOG", "info")
        .run()
        .counts(2, 0)
        .has_in_order(&["no_attribute stdout ----", "plain record"]);
}

#[test]
fn captured_text_cannot_act_on_the_terminal_or_pose_as_a_record() {
    for runner in Runner::BOTH {
        let run = fixture!(hostile)
            .under(runner)
            .run()
            .fails()
            .has_times(r"\u{1b}[2J\r\u{202e}", 3);
        let forged: Vec<String> = run
            .text()
            .lines()
            .filter(|line| line.contains("forged"))
            .map(|line| line.trim_start().to_owned())
            .collect();
        assert_eq!(forged, ["|  0.000s ERROR app: forged"; 3]);
        run.lacks("\x1b").lacks("\r").lacks("\u{202e}");
    }
}

#[test]
fn long_output_keeps_its_head_and_tail() {
    let ends = [
        "record 0 ",
        "record 49 ",
        "... 800 records left out ...",
        "record 850 ",
        "record 999 ",
    ];
    let lines = [
        "| line 0\n",
        "| line 49\n",
        "... 800 lines, 7150 bytes left out ...",
        "| line 850\n",
        "| line 999\n",
    ];
    let run = fixture!(verbose)
        .run()
        .fails()
        .has_in_order(&ends)
        .has_in_order(&lines)
        .has("bytes left out ...] xxx");
    assert!(run.text().len() < 50_000);
    fixture!(verbose_in_process)
        .run()
        .fails()
        .has_in_order(&ends);
}

#[test]
fn a_whole_report() {
    let run = fixture!(checkout).run().fails();
    let report = run
        .stdout
        .split("stdout ----\n")
        .nth(1)
        .unwrap()
        .split("\n\nfailures:")
        .next()
        .unwrap();
    expect![[r#"

        error: `fail_on = "ERROR"` is set, and the test logged 1 unexpected record
          --> FILE:LINE

            ERROR shop::pay: card declined\ncode 51  (FILE:LINE)

        help: if a record is meant to be there, check it afterwards with `logs.assert_logged(..)`;
              reading it with `count`, `find` or `records` does not excuse it
        help: to tolerate it, call `logs.allow(..)`, or add this option:
            allow = capture_runtime::Matcher::error().contains("card declined\ncode 51")

        ── captured log ────────────────────────────────────────────────────────
          phase setup
           0.000s  INFO db: migrated                          FILE:LINE
          phase call
           0.000s  WARN shop::cart: prices are stale items=3  FILE:LINE
           0.000s ERROR shop::pay: card declined              FILE:LINE in pay{order=7} on thread gateway
                      | code 51

        ── captured stdout ─────────────────────────────────────────────────────
          | Order failed.
          |
          | Try again?
    "#]].assert_eq(&without_times(&without_places(report)));
}

#[test]
fn colour_follows_the_variables() {
    const RED_ERROR: &str = "\x1b[1m\x1b[31mERROR\x1b[0m";
    let failing = fixture!(both).env("ENDING", "policy");
    failing.run().lacks("\x1b");
    failing
        .clone()
        .env("CLICOLOR_FORCE", "0")
        .run()
        .lacks("\x1b");
    failing
        .clone()
        .env("CLICOLOR_FORCE", "1")
        .run()
        .has(RED_ERROR);
    failing
        .clone()
        .env("CARGO_TERM_COLOR", "always")
        .env("CAPTURE_DISPLAY", "live")
        .run()
        .has(RED_ERROR);
    failing
        .env("CARGO_TERM_COLOR", "always")
        .env("NO_COLOR", "1")
        .run()
        .lacks("\x1b");
}

#[cfg(unix)]
#[capture_stdio(tty)]
fn a_terminal_gets_colour(io: &StdioCapture) {
    let mut on_our_terminal = std::process::Command::new(std::env::current_exe().unwrap());
    on_our_terminal
        .env_clear()
        .args(["--exact", "reports::display::fixtures::always"])
        .status()
        .unwrap();
    assert!(
        io.stderr().contains("\x1b[32m INFO\x1b[0m"),
        "{:?}",
        io.stderr()
    );
}

pub mod fixtures {
    use super::*;
    use std::process::ExitCode;

    pub const HOSTILE: &str = "\x1b[2J\r\u{202e}\n 0.000s ERROR app: forged";

    fn end() -> Result<ExitCode, String> {
        match std::env::var("ENDING").as_deref() {
            Ok("panic") => panic!("the cause"),
            Ok("error") => return Err("the cause".to_owned()),
            Ok("code") => return Ok(ExitCode::from(3)),
            Ok("policy") => log::error!(target: "app", "offender"),
            Ok("abort") => std::process::abort(),
            _ => {}
        }
        Ok(ExitCode::SUCCESS)
    }

    #[capture_logs(fail_on = "ERROR")]
    fn logs(logs: &LogCapture) -> Result<ExitCode, String> {
        log::info!(target: "app", "cleared record");
        logs.clear();
        end()
    }

    #[capture_logs(fail_on = "ERROR")]
    #[capture_stdio]
    fn both(logs: &LogCapture, io: &StdioCapture) -> Result<ExitCode, String> {
        log::info!(target: "app", "cleared record");
        println!("taken out");
        eprintln!("taken err");
        assert_eq!((logs.take().len(), io.take().stderr()), (1, "taken err\n"));
        end()
    }

    #[capture_logs(display = Always)]
    #[capture_stdio]
    fn always() {
        log::info!("block record");
        println!("not shown");
    }

    #[capture_logs]
    fn prints() {
        println!("printed €");
        eprintln!("printed too");
    }

    #[capture_logs(display = Always)]
    #[rstest::rstest]
    #[case(1)]
    #[case(2)]
    #[case(3)]
    #[case(4)]
    #[case(5)]
    #[case(6)]
    #[case(7)]
    #[case(8)]
    fn blocks(#[case] case: u8) {
        (0..100).for_each(|_| log::info!("from case {case}"));
    }

    #[capture_logs(display = Live)]
    fn live_logs(logs: &LogCapture) {
        log::info!("live record");
        Lifeline::hold().until_released();
        logs.check(["live record"]);
    }

    #[capture_logs(display = Live)]
    #[capture_stdio(display = Live)]
    fn live_both(io: &StdioCapture) {
        log::info!("live record");
        println!("live out");
        eprintln!("live err");
        Lifeline::hold().until_released();
        assert_eq!(
            (io.stdout(), io.stderr()),
            ("live out\n".into(), "live err\n".into())
        );
    }

    #[capture_logs]
    fn mixed(logs: &LogCapture) {
        let _quiet = LogCapture::builder()
            .target("quiet")
            .assert_no_logs()
            .start();
        log::debug!(target: "quiet", "unseen");
        log::info!(target: "app", "usual");
        log::info!(target: "hyper", "noise");
        log::debug!(target: "app", "log detail");
        tracing::debug!(target: "app", "tracing detail");
        assert_eq!(
            (logs.text().as_str(), logs.records().len()),
            ("INFO app: usual\nINFO hyper: noise\n", 2)
        );
    }

    #[test]
    fn no_attribute() {
        log::info!("plain record");
    }

    #[capture_logs]
    #[capture_stdio]
    fn hostile(logs: &LogCapture, io: &StdioCapture) -> Result<(), String> {
        log::info!("{HOSTILE}");
        print!("{HOSTILE}");
        eprint!("{HOSTILE}");
        assert_eq!(
            [logs.messages().concat(), io.stdout(), io.stderr()],
            [HOSTILE; 3]
        );
        Err("to get a report".to_owned())
    }

    #[capture_logs]
    #[capture_stdio]
    fn verbose() -> ExitCode {
        (0..1_000).for_each(|number| (log::info!("record {number}"), println!("line {number}")).1);
        eprint!("{}", "x".repeat(1_000_000));
        ExitCode::FAILURE
    }

    #[capture_logs]
    fn verbose_in_process() -> ExitCode {
        (0..1_000).for_each(|number| log::info!("record {number}"));
        ExitCode::FAILURE
    }

    #[capture_logs(fail_on = "ERROR")]
    #[capture_stdio]
    fn checkout(logs: &LogCapture) {
        logs.phase("setup");
        log::info!(target: "db", "migrated");
        logs.phase("call");
        log::warn!(target: "shop::cart", items = 3; "prices are stale");
        let pay = || {
            tracing::info_span!("pay", order = 7)
                .in_scope(|| tracing::error!(target: "shop::pay", "card declined\ncode 51"))
        };
        std::thread::Builder::new()
            .name("gateway".to_owned())
            .spawn(pay)
            .unwrap()
            .join()
            .unwrap();
        println!("Order failed.\n\nTry again?");
    }
}
