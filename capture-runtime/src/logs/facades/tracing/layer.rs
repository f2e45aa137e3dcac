//! The layer that feeds the captures from within a user's subscriber.

use super::{callsites, event, span};
use crate::logs::facades::probe;
use crate::logs::routing::{self, ParentSpan};
use crate::logs::store::SpanNode;
use std::cell::{Cell, RefCell};
use std::sync::{Arc, atomic::Ordering::Relaxed};
use tracing::dispatcher::WeakDispatch;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Level, Metadata, Subscriber};
use tracing_core::callsite::DefaultCallsite;
use tracing_core::metadata::Kind;
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

/// A layer that feeds the captures, for a subscriber of your own.
///
/// Add it to a subscriber that would otherwise keep events from a capture: one that a test sets for
/// one thread with `with_default`, or one that is installed before `main`. To run the application's
/// subscriber on every thread, give it to [`set_subscriber`](crate::set_subscriber) instead.
///
/// ```
/// use tracing_subscriber::layer::SubscriberExt;
///
/// let logs = capture_runtime::LogCapture::builder().start();
/// let subscriber = tracing_subscriber::registry().with(capture_runtime::layer());
/// tracing::subscriber::with_default(subscriber, || tracing::info!("seen"));
/// logs.assert_logged("seen");
/// ```
///
/// It needs the `tracing` feature.
///
/// # Limits
///
/// - **It must get every event**, so filter only your other layers, with `with_filter`. A filter on
///   the whole subscriber fails a strict test or a negative check if it rejects a statement the
///   first time that runs in the process. What it rejects only later goes unnoticed.
/// - **It enables every span.** Beside per-layer filters, a `debug_span!` that production disables
///   exists, and `Span::current().record(..)` lands on that.
/// - **It is not recognised as its subscriber is made** if that is boxed, nor at a reload. Neither
///   is it before tracing-subscriber 0.3.21, or 0.3.24 inside an `Option` or `Vec`. A strict test
///   may then run a second time.
/// - **`log` records lose their fields** if `init()` or the method `set_default()` has installed
///   tracing-log's logger. The functions in `tracing::subscriber` install none.
///
/// # A subscriber without this layer
///
/// It hides events, as it does with a filter before the layer. A negative check panics while such a
/// subscriber is the default. Otherwise the verdict depends on each `tracing` statement that could
/// break the test's rule or check:
///
/// | the statement | verdict |
/// |---|---|
/// | has never run in this process | passes |
/// | first ran under that subscriber | fails, also in the later attempts of a flaky test. Only an `allow` by level or target excuses it |
/// | had run in another test | is settled by a second run of the test, alone, after the last one |
/// | had run earlier in this test | a warning |
///
/// A span is treated alike, but gets no second run: a negative span check fails if the span first
/// ran under that subscriber, and otherwise warns.
///
/// The last two rows need the test to have made the subscriber itself. One that tests share,
/// through a `static` or as the global one, is noticed only by a statement's first run.
///
/// # Limits of any second subscriber
///
/// - **Its per-layer filters can lose the event after a `tracing::enabled!`.** Test such a set-up
///   under `#[capture_stdio]` alone, which has no subscriber of ours.
/// - **An event from inside a `Display` is lost** if it comes during another event, while any
///   thread has a subscriber of its own. `tracing` itself drops it. Format the value before you log
///   it.
/// - **One that logs from `register_callsite` can hang** as it is made, once any `tracing`
///   statement has run in the process, since `tracing` then takes a lock there. Test it under
///   `#[capture_stdio]` alone too.
#[must_use]
pub fn layer<S>() -> impl Layer<S> + Send + Sync + 'static
where
    S: Subscriber + for<'a> LookupSpan<'a>,
{
    probe::note_layer_handed_out();
    CaptureLayer
}

pub(super) struct CaptureLayer;

/// The callsite of `PROBE`, which checks whether a subscriber forwards to our layer. It is never
/// registered, because `tracing` would then announce it to every subscriber.
static PROBE_CALLSITE: DefaultCallsite = DefaultCallsite::new(&PROBE);
pub(super) static PROBE: Metadata<'static> = tracing_core::metadata! {
    name: "probe",
    target: probe::TARGET,
    level: Level::ERROR,
    fields: &[],
    callsite: &PROBE_CALLSITE,
    kind: Kind::HINT,
};

thread_local! {
    /// The subscriber that this thread is constructing, if it contains our layer.
    pub(super) static BEING_MADE: RefCell<Option<WeakDispatch>> = const { RefCell::new(None) };
    /// Whether `tracing` has called our layer on this thread since `is_reached_by` last asked.
    static HAS_HEARD: Cell<bool> = const { Cell::new(false) };
    /// Whether the layer is being called from inside our wrapper, which feeds the captures itself.
    pub(super) static IS_MUTED: Cell<bool> = const { Cell::new(false) };
}

/// Whether `subscriber` has our layer, and no filter keeps this callsite from the layer. This calls
/// the user's code, so no lock may be held.
pub(super) fn is_reached_by(subscriber: &Dispatch, metadata: &'static Metadata<'static>) -> bool {
    HAS_HEARD.set(false);
    // A filter on the whole subscriber makes `register_callsite` return `never`. A filter on our
    // layer alone does not, but it keeps the layer from being called, so `HAS_HEARD` stays false.
    let interest = subscriber.register_callsite(metadata);
    if !interest.is_sometimes() || !HAS_HEARD.get() {
        return interest.is_always() && HAS_HEARD.get();
    }
    // Beside a per-layer filter, `never` becomes `sometimes`, and only `enabled` tells.
    HAS_HEARD.set(false);
    let is_reached = subscriber.enabled(metadata) && HAS_HEARD.get();
    // Per-layer filters keep their answers for the next event, unless a layer refuses, as ours
    // does for the probe.
    subscriber.enabled(&PROBE);
    is_reached
}

fn node<'a, S: LookupSpan<'a>>(span: Option<SpanRef<'a, S>>) -> Option<Arc<SpanNode>> {
    span?.extensions().get().cloned()
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for CaptureLayer {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        HAS_HEARD.set(true);
        probe::intercept(metadata.target());
        Interest::always()
    }

    fn on_register_dispatch(&self, subscriber: &Dispatch) {
        let unless_muted = (!IS_MUTED.get()).then(|| subscriber.downgrade());
        let _ = BEING_MADE.try_with(|made| made.replace(unless_muted));
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        // A layer that wraps ours may implement `register_callsite` by calling our `enabled`.
        HAS_HEARD.set(true);
        callsites::note_asked(metadata);
        if metadata.target() == probe::TARGET && metadata.name() == callsites::LOG_RECORD {
            probe::IS_THROUGH_LOG_TRACER.store(true, Relaxed);
        }
        !probe::intercept(metadata.target())
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        if let Some(opened) = context.span(id).filter(|_| !IS_MUTED.get()) {
            let node = span::open(attributes, node(opened.parent()));
            opened.extensions_mut().replace(node);
        }
    }

    fn on_record(&self, id: &Id, values: &Record<'_>, context: Context<'_, S>) {
        if let Some(node) = node(context.span(id)) {
            span::record(&node, values);
        }
    }

    fn on_follows_from(&self, id: &Id, cause: &Id, context: Context<'_, S>) {
        if let (Some(node), Some(cause)) = (node(context.span(id)), node(context.span(cause))) {
            span::link(&node, cause.id);
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if IS_MUTED.get() {
            return;
        }
        let parent = if event.is_contextual() {
            ParentSpan::Current
        } else {
            ParentSpan::Named(node(context.event_span(event)))
        };
        event::submit(event, &parent, false);
    }

    fn on_enter(&self, id: &Id, context: Context<'_, S>) {
        if let Some(node) = node(context.span(id)) {
            routing::enter_span(&node);
        }
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        if let Some(node) = node(context.span(id)) {
            routing::exit_span(&node);
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        if let Some(node) = node(context.span(&id)) {
            span::close(&node);
        }
    }
}
