//! Takes the global subscriber, or checks that the user's own leads to us.

use super::bridge::Bridge;
use super::observer;
use super::subscriber::Global;
use super::wrapper::{self, Wrapper};
use crate::sys::background;
use std::panic::catch_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Subscriber, dispatcher};

const PANICKED: &str = "the expression given for `subscriber` panicked\n\
    help: it runs outside any async runtime, and must install no logger or subscriber";
const TAKEN: &str = "cannot install the test's `subscriber`: the process has a global logger or \
    subscriber already\n\
    help: have the expression only build the subscriber, and install none before `main`";

/// Installs the subscriber of the `subscriber` option, for the expansion of `#[capture_logs]`.
pub fn install_subscriber<S: Subscriber + Send + Sync>(make: fn() -> S) -> Result<(), String> {
    // The logger comes first, so that a `LogTracer::init()` in the expression cannot take its place
    // and drop the fields of `log` records.
    log::set_logger(&Bridge).map_err(|_| TAKEN)?;
    wrap(Box::new(catch_unwind(make).map_err(|_| PANICKED)?))
}

fn wrap(subscriber: Box<dyn Subscriber + Send + Sync>) -> Result<(), String> {
    observer::start();
    let wrapper = wrapper::INSTALLED.get_or_init(|| Dispatch::new(Wrapper::new(subscriber)));
    dispatcher::set_global_default(wrapper.clone()).map_err(|_| TAKEN.to_owned())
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
    (probe.join().is_ok() && HAS_OUR_LAYER.load(Relaxed))
        .then(|| super::level_filter(LevelFilter::current()))
}
