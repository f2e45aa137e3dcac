//! Notices subscribers of a test's own, which take its events.
//!
//! `tracing` consults every subscriber that exists, in use or not. It asks each for its level when
//! another is made, and tells each when a callsite first runs, both on the thread concerned. So we
//! keep a subscriber, the `Observer`, that gets no events and only watches these calls.

use super::callsites;
use super::layer::{BEING_MADE, CaptureLayer, PROBE, is_reached_by};
use super::subscriber::Global;
use super::wrapper::Wrapper;
use crate::logs::facades::probe;
use crate::logs::routing;
use crate::logs::store::EventCallsite;
use std::cell::RefCell;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use tracing::dispatcher::WeakDispatch;
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::{Interest, NoSubscriber};
use tracing::{Dispatch, Event, Metadata, Subscriber, dispatcher};
use tracing_log::AsLog;

static OBSERVER: OnceLock<Dispatch> = OnceLock::new();

thread_local! {
    static REBUILD: RefCell<InterestCacheRebuild> = RefCell::default();
}

/// Tracks the latest rebuild of `tracing`'s interest cache on a thread. A rebuild registers every
/// callsite again, which must not be mistaken for the callsites' first runs.
///
/// `tracing` does not announce the end of a rebuild. But it visits the newest callsite first, so
/// the rebuild is over once it has visited every callsite that we knew when it began.
#[derive(Default)]
struct InterestCacheRebuild {
    known: usize,
    unvisited: usize,
    /// The subscriber whose creation made `tracing` rebuild its interest cache, if it has our
    /// layer.
    subscriber: Option<WeakDispatch>,
}

impl InterestCacheRebuild {
    /// Notes that `tracing` is registering the callsite with this number. Returns `true` if the
    /// cause is this cache rebuild, and `false` if the callsite is running for the first time.
    fn visit(&mut self, number: usize) -> bool {
        if number < self.known {
            self.unvisited = self.unvisited.saturating_sub(1);
        }
        number < self.known || self.unvisited > 0
    }
}

/// Creates the `Observer`. Having a second subscriber also prevents a race: with only one,
/// `tracing` caches the interest of the thread's *current* subscriber, so a thread that logs during
/// our set-up could disable a callsite for the whole process.
pub(super) fn start() {
    OBSERVER.get_or_init(|| Dispatch::new(Observer));
}

fn is_ours(subscriber: &Dispatch) -> bool {
    subscriber.is::<Global>() || subscriber.is::<Wrapper>()
}

fn leads_to_us(subscriber: &Dispatch) -> bool {
    // `reload::Layer` hides the type of the layer that it wraps, so `is` cannot find our layer in
    // it. It does forward `register_callsite`, so we check whether `PROBE` reaches our layer.
    is_ours(subscriber)
        || subscriber.is::<CaptureLayer>()
        || (probe::is_handed_out() && probe::arrives(&|| _ = subscriber.register_callsite(&PROBE)))
}

/// Whether the subscriber that is current on this thread keeps events from us. This may call the
/// user's subscriber, so no lock may be held.
pub(in crate::logs) fn is_tracing_diverted() -> bool {
    !dispatcher::get_default(leads_to_us)
}

fn being_made() -> Option<Dispatch> {
    let made = REBUILD.try_with(|rebuild| rebuild.borrow().subscriber.as_ref()?.upgrade());
    made.ok()?
}

/// Whether the callsite's events or spans go to a user's subscriber on this thread and not to us.
fn is_diverted(metadata: &'static Metadata<'static>) -> bool {
    let subscriber = dispatcher::get_default(Dispatch::clone);
    if is_ours(&subscriber) {
        return false;
    }
    let owner = routing::owner_here();
    let has_made_one = matches!(&owner, Some(owner) if owner.state().has_made_subscriber);
    // `NoSubscriber` does not prove that the user replaced our subscriber, because `tracing` also
    // returns it while an event is being delivered.
    (has_made_one || !subscriber.is::<NoSubscriber>())
        && !(probe::is_handed_out() && is_reached_by(&subscriber, metadata))
}

fn note_diverted_span(metadata: &'static Metadata<'static>) {
    let (level, target) = (metadata.level().as_log(), metadata.target());
    if let Some(owner) = routing::owner_here() {
        for view in &mut owner.state().live {
            if view.filters.accepts(level, target) {
                view.missed.diverted_spans.push(metadata);
            }
        }
    }
}

fn note_diverted_event(callsite: EventCallsite) {
    routing::note_unread(callsite.level, Some(callsite.target));
    let Some(owner) = routing::owner_here() else {
        return;
    };
    let run_so_far = callsites::event_callsite_count();
    let mut state = owner.state();
    for view in &mut state.live {
        if view.filters.accepts(callsite.level, callsite.target) {
            view.missed.diverted.push(callsite);
        }
    }
    if state.captures(callsite.level, callsite.target) {
        state.own_subscriber = Some(run_so_far);
    }
}

/// Notes that this thread is making a subscriber that can keep events from us.
fn note_own_subscriber() {
    for level in log::Level::iter() {
        routing::note_unread(level, None);
    }
    if let Some(owner) = routing::owner_here() {
        let run_so_far = callsites::event_callsite_count();
        owner.state().own_subscriber = Some(run_so_far);
    }
}

/// Whether the subscriber that this thread is constructing has our layer, but filters out this
/// callsite although the current test captures it.
fn is_filtered_out(metadata: &'static Metadata<'static>, callsite: EventCallsite) -> bool {
    being_made().is_some_and(|subscriber| !is_reached_by(&subscriber, metadata))
        && routing::owner_here()
            .is_some_and(|owner| owner.captures(callsite.level, callsite.target))
}

struct Observer;

impl Subscriber for Observer {
    fn max_level_hint(&self) -> Option<LevelFilter> {
        let known = callsites::REGISTERED_COUNT.load(SeqCst);
        let rebuild = InterestCacheRebuild {
            known,
            unvisited: known,
            subscriber: BEING_MADE.try_with(RefCell::take).ok().flatten(),
        };
        let _ = REBUILD.try_with(|latest| latest.replace(rebuild));
        if let Some(owner) = routing::owner_here() {
            owner.state().has_made_subscriber = true;
        }
        // A reload of the application's subscriber looks just like the making of another one.
        if being_made().is_none() && Wrapper::installed().is_none() {
            note_own_subscriber();
        }
        Some(LevelFilter::OFF)
    }

    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        let number = callsites::note_registered(metadata);
        let is_rebuilding = REBUILD.try_with(|rebuild| rebuild.borrow_mut().visit(number));
        // Creating the `Observer` makes `tracing` register every earlier callsite again. Those are
        // new to us, but have run before, so nothing counts as a first run until `OBSERVER` is set.
        let is_first_run = is_rebuilding != Ok(true) && OBSERVER.get().is_some();
        match callsites::as_event_callsite(metadata) {
            Some(callsite) if is_first_run && is_diverted(metadata) => {
                note_diverted_event(callsite)
            }
            Some(callsite) if !is_first_run && is_filtered_out(metadata, callsite) => {
                note_own_subscriber()
            }
            None if is_first_run && metadata.is_span() && is_diverted(metadata) => {
                note_diverted_span(metadata)
            }
            _ => {}
        }
        callsites::interest(metadata)
    }

    fn enabled(&self, _: &Metadata<'_>) -> bool {
        false
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, _: &Event<'_>) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}
