//! Takes the global logger and subscriber, or checks that the user's own lead to us.

use super::{init_hint, logger, probe};
use crate::logs::routing::registry;
use log::LevelFilter;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

const TAKEN_HELP: &str = "help: if another test installed it, `#[capture_logs]` avoids it by \
    running in a process of its own,\n      unless `isolate = false` or `CAPTURE_ISOLATE=never` \
    forbids that; a guard from `builder().start()` cannot\n\
    help: if it is installed before `main`, or you want to keep it, make \
    `capture_runtime::layer()` a layer of your subscriber,\n      or forward to \
    `capture_runtime::logger()` from your logger";

/// The most verbose level that reaches us, or the name of a global logger or subscriber that
/// forwards nothing to us.
static REACH: OnceLock<Result<LevelFilter, &str>> = OnceLock::new();

fn take_globals() -> Result<LevelFilter, &'static str> {
    if super::tracing::is_subscriber_set().is_some() {
        return Ok(LevelFilter::Trace);
    }
    // The subscriber is installed before the logger, as in `tracing_subscriber::fmt().init()`. If
    // the two set-ups race, the same one then gets both.
    let tracing = super::tracing::install().ok_or("`tracing` subscriber")?;
    init_hint::IS_INSTALLED.store(true, Relaxed);
    if log::set_logger(&logger::Installed).is_ok() {
        return Ok(tracing);
    }
    match probe::reach() {
        LevelFilter::Off => Err("`log` logger"),
        reach => {
            registry::set_floor(log::max_level());
            Ok(reach.min(tracing))
        }
    }
}

/// Whether a capture in this process would get whole records. It installs our logger if it can.
pub(crate) fn can_capture_here() -> bool {
    install().is_ok() && !probe::has_test_installed_log_tracer()
}

pub(in crate::logs) fn install() -> Result<(), String> {
    REACH.get_or_init(take_globals).map(drop).map_err(|slot| {
        format!("cannot capture logs: another global {slot} is already installed\n{TAKEN_HELP}")
    })
}

/// Fails if the user's own logger or subscriber does not forward records as verbose as `wanted`.
pub(in crate::logs) fn check_level(wanted: LevelFilter) -> Result<(), String> {
    match REACH.get() {
        Some(&Ok(reach)) if reach < wanted => Err(format!(
            "cannot capture {wanted} records: your own logger or subscriber passes on only {reach} \
             and worse\n\
             help: filter your other layers one by one with `with_filter`, and give \
             `capture_runtime::layer()` or `capture_runtime::logger()` every record"
        )),
        _ => Ok(()),
    }
}
