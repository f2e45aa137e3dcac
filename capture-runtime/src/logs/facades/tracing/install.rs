//! Takes the global subscriber, or checks that the user's own leads to us.

use super::observer;
use super::subscriber::Global;
use crate::sys::background;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, dispatcher};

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
