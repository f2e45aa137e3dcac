//! Sharing the process with `env_logger` and `tracing_subscriber`.

use crate::is_isolated;
use capture_runtime::{LogCapture, StdioCapture, capture_logs, capture_stdio};
use capture_tests::{Runner, fixture};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::prelude::*;

struct Tee;

impl log::Log for Tee {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        capture_runtime::logger().log(record);
    }

    fn flush(&self) {}
}

#[ctor::ctor(unsafe)]
fn before_main() {
    match std::env::var("BEFORE_MAIN").as_deref() {
        Ok("env_logger") => env_logger::init(),
        Ok("fmt") => tracing_subscriber::fmt().init(),
        Ok("logger") => log::set_logger(&Tee).unwrap(),
        Ok("layer") => tracing_subscriber::registry()
            .with(tracing_subscriber::fmt::layer())
            .with(capture_runtime::layer())
            .init(),
        Ok("filtered layer") => tracing_subscriber::registry()
            .with(LevelFilter::INFO)
            .with(capture_runtime::layer())
            .init(),
        _ => {}
    }
}

#[test]
fn a_slot_that_another_test_took_leads_to_isolation() {
    fixture!(a_env_logger, captures_isolated)
        .in_order()
        .run()
        .counts(2, 0);
    fixture!(a_fmt, captures_isolated)
        .in_order()
        .run()
        .counts(2, 0);
}

#[test]
fn a_log_tracer_that_another_test_installed_leads_to_isolation() {
    let suite = fixture!(a_guard_behind_a_log_tracer, captures_log_fields);
    suite.in_order().run().counts(2, 0);
}

#[test]
fn where_isolation_is_impossible_the_failure_gives_the_remedy() {
    let message = [
        "another global `log` logger is already installed",
        "capture_runtime::layer()",
        "capture_runtime::logger()",
    ];
    fixture!(a_env_logger, never_isolated)
        .in_order()
        .run()
        .counts(1, 1)
        .has_in_order(&message);
    fixture!(a_env_logger, guard)
        .in_order()
        .run()
        .counts(1, 1)
        .has_in_order(&message);
    for runner in Runner::BOTH {
        fixture!(captures)
            .under(runner)
            .env("BEFORE_MAIN", "env_logger")
            .run()
            .fails()
            .has_in_order(&message);
    }
    fixture!(captures)
        .env("BEFORE_MAIN", "fmt")
        .run()
        .fails()
        .has("another global `tracing` subscriber is already installed");
}

#[test]
fn our_layer_or_logger_mends_one_installed_before_main() {
    for mended in ["layer", "logger"] {
        fixture!(captures)
            .env("BEFORE_MAIN", mended)
            .run()
            .passes()
            .lacks("probe");
    }
}

#[test]
fn a_global_filter_above_our_layer_is_no_false_pass() {
    fixture!(captures)
        .env("BEFORE_MAIN", "filtered layer")
        .run()
        .fails()
        .has("cannot capture DEBUG records")
        .has("only INFO and worse");
    fixture!(sets_a_level)
        .env("BEFORE_MAIN", "filtered layer")
        .run()
        .fails()
        .has("cannot capture TRACE records");
}

#[test]
fn code_that_installs_a_logger_gets_a_hint() {
    for isolation in ["auto", "always"] {
        for fixture in [
            fixture!(installs_env_logger),
            fixture!(installs_fmt),
            fixture!(returns_the_error),
            fixture!(expects_try_init_to_succeed),
            fixture!(sets_the_global_default),
        ] {
            fixture
                .env("CAPTURE_ISOLATE", isolation)
                .run()
                .fails()
                .has_in_order(&[
                    "so delete the set-up",
                    "`capture_runtime::set_subscriber` in place of `init()`",
                    "if the set-up must stay, ignore its error",
                    "to test the set-up itself, or what it prints, use only `#[capture_stdio]`",
                ]);
        }
    }
}

#[capture_logs]
fn a_set_up_whose_error_is_ignored_leaves_the_capture_in_place(logs: &LogCapture) {
    assert!(env_logger::try_init().is_err());
    assert!(tracing::subscriber::set_global_default(tracing_subscriber::registry()).is_err());
    log::info!("record");
    tracing::info!("event");
    logs.assert_logged("record");
    logs.assert_logged("event");
}

#[capture_logs(isolate, fail_on = "ERROR")]
fn code_that_lowers_the_level_runs_under_a_pause(logs: &LogCapture) {
    let paused = logs.pause();
    log::set_max_level(log::LevelFilter::Off);
    drop(paused);
    log::info!("seen");
    logs.check(["seen"]);
}

#[capture_stdio]
fn env_logger_works_under_capture_stdio(io: &StdioCapture) {
    env_logger::Builder::new()
        .filter_level(log::LevelFilter::Info)
        .init();
    log::info!(target: "app", "started");
    io.assert_stderr("[INFO  app] started\n");
}

#[capture_stdio]
fn fmt_works_under_capture_stdio(io: &StdioCapture) {
    tracing_subscriber::fmt().without_time().init();
    tracing::info!(target: "app", "started");
    io.assert_stdout(" INFO app: started\n");
}

mod fixtures {
    use super::*;

    fn assert_captures(logs: &LogCapture) {
        crate::on_thread(|| {
            tracing::info_span!("job").in_scope(|| {
                (
                    log::debug!(target: "a", "one"),
                    tracing::debug!(target: "b", n = 2, "two"),
                )
            })
        });
        assert_eq!(logs.text(), "DEBUG a: one\nDEBUG b: two n=2\n");
        assert!(
            logs.records()
                .iter()
                .all(|record| record.file() == Some(file!()) && record.spans().len() == 1)
        );
    }

    #[test]
    fn a_env_logger() {
        env_logger::try_init().unwrap();
    }

    #[test]
    fn a_fmt() {
        tracing_subscriber::fmt().init();
    }

    #[test]
    fn a_guard_behind_a_log_tracer() {
        let _default = tracing_subscriber::registry()
            .with(capture_runtime::layer())
            .set_default();
        let logs = LogCapture::builder().start();
        log::info!("seen");
        logs.check(["seen"]);
    }

    #[capture_logs]
    fn captures_log_fields(logs: &LogCapture) {
        log::info!(password = "hunter2"; "login");
        logs.assert_logged(capture_runtime::Matcher::any().has_field("password"));
    }

    #[capture_logs(level = "DEBUG")]
    fn captures(logs: &LogCapture) {
        assert_captures(logs);
    }

    #[capture_logs(level = "DEBUG")]
    fn captures_isolated(logs: &LogCapture) {
        assert!(is_isolated());
        assert_captures(logs);
    }

    #[capture_logs]
    fn sets_a_level(logs: &LogCapture) {
        logs.set_level(log::Level::Trace);
    }

    #[capture_logs(isolate = false, assert_no_logs)]
    fn never_isolated() {}

    #[test]
    fn guard() {
        drop(LogCapture::builder().start());
    }

    #[capture_logs]
    fn installs_env_logger() {
        env_logger::init();
    }

    #[capture_logs]
    fn installs_fmt() {
        tracing_subscriber::fmt().init();
    }

    #[capture_logs]
    fn returns_the_error() -> Result<(), log::SetLoggerError> {
        env_logger::try_init()
    }

    #[capture_logs]
    fn expects_try_init_to_succeed() {
        static SET_UP: std::sync::Once = std::sync::Once::new();
        SET_UP.call_once(|| env_logger::try_init().expect("no logger yet"));
    }

    #[capture_logs]
    fn sets_the_global_default() {
        tracing::subscriber::set_global_default(tracing_subscriber::registry()).unwrap();
    }
}
