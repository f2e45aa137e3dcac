//! What the behaviour tests share.

mod fixture;
mod lifeline;
pub mod project;
mod run;
pub mod shop;

pub use fixture::{Fixture, Runner, Running, hide_fixtures};
pub use lifeline::Lifeline;
pub use run::Run;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

/// For waits that must succeed. It is long because only a broken product ever spends it.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Waits for something that another process does.
#[track_caller]
pub fn eventually(what: &str, mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The message with which `check` panics, through [`without_places`].
#[track_caller]
pub fn failure_of<T>(check: impl FnOnce() -> T) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(check)) else {
        panic!("the check passed")
    };
    let message = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(payload.downcast_ref::<&str>().copied());
    without_places(message.expect("the panic has a message"))
}

/// Replaces each place in the source, which edits would move, with `FILE:LINE`.
pub fn without_places(text: &str) -> String {
    let mut parts = text.split(".rs:");
    let mut steady = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let path = steady.rfind([' ', '(']).map_or(0, |before| before + 1);
        steady.replace_range(path.., "FILE:LINE");
        steady.push_str(
            part.trim_start_matches(|character: char| {
                character.is_ascii_digit() || character == ':'
            }),
        );
    }
    steady
}

/// Sets the elapsed time of each record in a report to zero.
pub fn without_times(report: &str) -> String {
    let steady = report.lines().map(|line| match line.split_once("s ") {
        Some((elapsed, rest)) if elapsed.trim().parse::<f64>().is_ok() => {
            format!("   0.000s {rest}\n")
        }
        _ => format!("{line}\n"),
    });
    steady.collect()
}
