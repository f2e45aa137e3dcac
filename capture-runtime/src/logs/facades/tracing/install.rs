//! Takes the global subscriber, or checks that the user's own leads to us.

use super::observer;
use super::subscriber::Global;
use crate::sys::background;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, dispatcher};

/// The most verbose level that reaches us, or `None` if the global subscriber leads elsewhere.
pub(in crate::logs::facades) fn install() -> Option<log::LevelFilter> {
    observer::start();
    let is_ours = dispatcher::set_global_default(Dispatch::new(Global::new())).is_ok();
    tracing::callsite::rebuild_interest_cache();
    if is_ours {
        return Some(log::LevelFilter::Trace);
    }
    // A new thread sees the global subscriber, whatever `with_default` has set on this one.
    static HAS_OUR_LAYER: AtomicBool = AtomicBool::new(false);
    let inspect = || HAS_OUR_LAYER.store(!observer::is_tracing_diverted(), Relaxed);
    let probe = background::spawn("probe", Box::new(inspect)).ok()?;
    (probe.join().is_ok() && HAS_OUR_LAYER.load(Relaxed))
        .then(|| super::level_filter(LevelFilter::current()))
}
