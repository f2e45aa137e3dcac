//! Takes the global subscriber, or checks that the user's own leads to us.

use super::bridge::Bridge;
use super::observer;
use super::subscriber::Global;
use super::wrapper::{self, Wrapper};
use crate::logs::routing::registry;
use crate::sys::background;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Subscriber, dispatcher};
use tracing_log::AsLog;

const TAKEN: &str = "cannot install the test's `subscriber`: the process has a global logger or \
    subscriber already\n\
    help: install none before `main`";
const NO_FLAG: &str = "`set_subscriber` was called in a test without the `subscriber` option\n\
    help: write `#[capture_logs(subscriber)]`";
const SET_TWICE: &str = "the test has a subscriber already, and a process can have only one\n\
    help: call `set_subscriber` once, and give the `subscriber` option no value; for a body that \
    runs many times, write `subscriber = EXPR` instead";

/// Takes the global logger and subscriber for the `subscriber` option, with no subscriber of the
/// application's in them yet.
pub(crate) fn install_wrapper() -> Result<(), &'static str> {
    log::set_logger(&Bridge).map_err(|_| TAKEN)?;
    observer::start();
    let wrapper = wrapper::INSTALLED.get_or_init(|| Dispatch::new(Wrapper::default()));
    dispatcher::set_global_default(wrapper.clone()).map_err(|_| TAKEN)
}

/// Runs the application's subscriber inside the capture, where production would call `init()`.
///
/// Its layers, such as those for JSON, OpenTelemetry and `SpanTrace`, work as in production.
///
/// The test needs `#[capture_logs(subscriber)]`, and fails if it never makes this call. Until then,
/// as in production, no span exists and nothing is printed, but records are captured.
///
/// ```text
/// #[capture_logs(subscriber, fail_on = "WARN")]
/// #[tokio::test]
/// async fn exports(logs: &LogCapture) {
///     let (subscriber, telemetry) = shop::telemetry(exporter.clone());
///     capture_runtime::set_subscriber(subscriber);
///     ..
/// }
/// ```
///
/// A check that passes only on records of `INFO` or worse that the subscriber rejected gets a
/// warning, since production would not have written them.
///
/// It needs the `tracing` feature.
///
/// # Panics
///
/// If the test lacks the `subscriber` option, or has a subscriber already.
#[track_caller]
pub fn set_subscriber<S: Subscriber + Send + Sync + 'static>(subscriber: S) {
    let (Some(dispatch), Some(wrapper)) = (wrapper::INSTALLED.get(), Wrapper::installed()) else {
        panic!("{NO_FLAG}");
    };
    assert!(
        wrapper.set_inner(Box::new(subscriber), dispatch),
        "{SET_TWICE}"
    );
    tracing::callsite::rebuild_interest_cache();
    // An empty update raises `log::max_level` to what the subscriber wants.
    for owner in registry::running() {
        registry::update(&owner, || ());
    }
}

/// Installs our global subscriber if there is none yet. Returns the most verbose level that reaches
/// us, or `None` if the user's global subscriber does not forward to us.
pub(in crate::logs::facades) fn install() -> Option<log::LevelFilter> {
    observer::start();
    let is_ours = dispatcher::set_global_default(Dispatch::new(Global::new())).is_ok();
    tracing::callsite::rebuild_interest_cache();
    if is_ours {
        return Some(log::LevelFilter::Trace);
    }
    // The global subscriber is inspected on a new thread, because `with_default` may have
    // overridden it on this one.
    static HAS_OUR_LAYER: AtomicBool = AtomicBool::new(false);
    let inspect = || HAS_OUR_LAYER.store(!observer::is_tracing_diverted(), Relaxed);
    let probe = background::spawn("probe", Box::new(inspect)).ok()?;
    (probe.join().is_ok() && HAS_OUR_LAYER.load(Relaxed)).then(|| LevelFilter::current().as_log())
}
