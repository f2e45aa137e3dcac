//! Each module gives the same records to an old crate and to our translation of its checks. The
//! old one needs the global logger, so it answers from a second process.

#![cfg(test)]

use capture_runtime::{LogCapture, Matcher, capture_logs};
use std::fmt::Debug;

fn old_run(module: &str) -> String {
    let test = format!("{}::old", module.split_once("::").unwrap().1);
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let output = command
        .args([&test, "--exact", "--ignored", "--nocapture"])
        .env("RUST_LOG", "info")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

fn answer(answers: impl Debug) {
    eprint!("{answers:#?}");
}

fn assert_agrees(module: &str, ours: impl Debug) {
    assert_eq!(format!("{ours:#?}"), old_run(module));
}

fn through_log() {
    log::trace!(target: "elsewhere", "first");
    log::warn!(rows = 2, table = "users"; "second");
}

mod from_tracing_test {
    use super::*;

    const TEXTS: [&str; 23] = [
        "login",
        "logout",
        "hunter2",
        "password=\"hunter2\"",
        "id=7",
        "id=8",
        "INFO",
        "WARN",
        "TRACE",
        "verbose",
        "request",
        "request{user=\"ada\"}",
        "user=\"ada\"",
        "beside_migration",
        "login password",
        "invalid utf-8",
        "from_tracing_test: login",
        "of a dependency",
        "peer=127.0.0.1",
        "list=[1, 2]",
        "by log",
        "of a sibling",
        "Login",
    ];

    #[tracing::instrument]
    fn request(user: &str) {
        let error = std::ffi::CString::new([0xff])
            .unwrap()
            .into_string()
            .unwrap_err();
        tracing::info!(password = "hunter2", id = 7, "login");
        tracing::trace!(peer = %std::net::Ipv4Addr::LOCALHOST, list = ?[1, 2], "verbose");
        tracing::error!(error = &error as &dyn std::error::Error, "failed");
        tracing::warn!(target: "dependency", "of a dependency");
        tracing::info!(target: "beside_migration_core", "of a sibling");
        log::info!("by log");
    }

    #[tracing_test::traced_test]
    #[test]
    #[ignore]
    fn old() {
        request("ada");
        let lines = std::cell::Cell::new(0);
        logs_assert(|all| Ok(lines.set(all.iter().filter(|line| line.contains("ada")).count())));
        answer((TEXTS.map(|text| (text, logs_contain(text))), lines.get()));
    }

    #[capture_logs(target = [crate, "beside_migration_core"], level = "TRACE")]
    fn new(logs: &LogCapture) {
        request("ada");
        let mentioning = |text| {
            Matcher::any()
                .mentions(text)
                .facade(capture_runtime::Facade::Tracing)
        };
        let is_refused =
            |text| std::panic::catch_unwind(|| logs.assert_not_logged(mentioning(text))).is_err();
        assert_eq!(
            TEXTS.map(is_refused),
            TEXTS.map(|text| logs.contains(mentioning(text)))
        );
        assert_agrees(
            module_path!(),
            (
                TEXTS.map(|text| (text, is_refused(text))),
                logs.count(mentioning("ada")),
            ),
        );
    }
}

mod from_testing_logger {
    use super::*;

    #[test]
    #[ignore]
    fn old() {
        testing_logger::setup();
        for _ in 0..2 {
            through_log();
            testing_logger::validate(|records| {
                answer(
                    records
                        .iter()
                        .map(|record| (&record.body, record.level, &record.target))
                        .collect::<Vec<_>>(),
                )
            });
        }
    }

    #[capture_logs(level = "TRACE")]
    fn new(logs: &LogCapture) {
        let mut answers = String::new();
        for _ in 0..2 {
            through_log();
            let records = logs.take();
            answers += &format!(
                "{:#?}",
                records
                    .iter()
                    .map(|record| (record.message(), record.level(), record.target()))
                    .collect::<Vec<_>>()
            );
        }
        assert_eq!(answers, old_run(module_path!()));
    }
}

mod from_logtest {
    use super::*;

    #[test]
    #[ignore]
    fn old() {
        let mut logger = logtest::start();
        through_log();
        let before = (logger.len(), logger.is_empty());
        let records: Vec<_> = std::iter::from_fn(|| logger.pop()).collect();
        let read = |record: &logtest::Record| {
            let mut fields = record.key_values();
            fields.sort();
            (
                record.args().to_owned(),
                record.level(),
                record.target().to_owned(),
                fields,
            )
        };
        answer((
            before,
            records.iter().map(read).collect::<Vec<_>>(),
            logger.is_empty(),
        ));
    }

    #[capture_logs(level = "TRACE")]
    fn new(logs: &LogCapture) {
        through_log();
        let before = (logs.len(), logs.is_empty());
        let read = |record: &capture_runtime::Record| {
            let fields: Vec<_> = record
                .fields()
                .iter()
                .map(|(name, value)| (name.clone(), value.to_string()))
                .collect();
            (
                record.message().to_owned(),
                record.level(),
                record.target().to_owned(),
                fields,
            )
        };
        assert_agrees(
            module_path!(),
            (
                before,
                logs.take().iter().map(read).collect::<Vec<_>>(),
                logs.is_empty(),
            ),
        );
    }
}

mod from_test_log {
    use super::*;

    #[test_log::test]
    #[ignore]
    fn old() {
        through_log();
    }

    #[capture_logs]
    fn new(logs: &LogCapture) {
        through_log();
        let shown = old_run(module_path!());
        let texts = ["first", "second"];
        assert_eq!(
            texts.map(|text| logs.contains(text)),
            texts.map(|text| shown.contains(text))
        );
    }
}
