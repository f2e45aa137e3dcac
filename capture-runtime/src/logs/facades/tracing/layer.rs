//! The layer that feeds the captures from within a user's subscriber.

use super::{callsites, event, span};
use crate::logs::facades::probe;
use crate::logs::routing::{self, ParentSpan};
use crate::logs::store::SpanNode;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use tracing::dispatcher::WeakDispatch;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

/// A layer that feeds the captures, for a subscriber of your own.
///
/// Add it wherever your subscriber would otherwise keep events from a capture: one that is
/// installed before `main`, or one that a test sets with `with_default`. It filters nothing, so
/// your other layers see what they saw before.
///
/// ```
/// use tracing_subscriber::layer::SubscriberExt;
///
/// let logs = capture_runtime::LogCapture::builder().start();
/// let subscriber = tracing_subscriber::registry().with(capture_runtime::layer());
/// tracing::subscriber::with_default(subscriber, || tracing::info!("seen"));
/// logs.assert_logged("seen");
/// ```
#[must_use]
pub fn layer<S>() -> impl Layer<S> + Send + Sync + 'static
where
    S: Subscriber + for<'a> LookupSpan<'a>,
{
    probe::note_handed_out();
    CaptureLayer
}

pub(super) struct CaptureLayer;

thread_local! {
    /// The subscriber that this thread is constructing, if it contains our layer.
    pub(super) static BEING_MADE: RefCell<Option<WeakDispatch>> = const { RefCell::new(None) };
    /// Whether `tracing` has called our layer on this thread since `is_reached_by` last asked.
    static HAS_HEARD: Cell<bool> = const { Cell::new(false) };
}

/// Whether `subscriber` has our layer, and no filter keeps this callsite from the layer. This calls
/// the user's code, so no lock may be held.
pub(super) fn is_reached_by(subscriber: &Dispatch, metadata: &'static Metadata<'static>) -> bool {
    HAS_HEARD.set(false);
    // A filter on the whole subscriber makes `register_callsite` return `never`. A filter on our
    // layer alone does not, but it keeps the layer from being called, so `HAS_HEARD` stays false.
    !subscriber.register_callsite(metadata).is_never() && HAS_HEARD.get()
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
        let _ = BEING_MADE.try_with(|made| made.replace(Some(subscriber.downgrade())));
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        // A layer that wraps ours may implement `register_callsite` by calling our `enabled`.
        HAS_HEARD.set(true);
        callsites::note_asked(metadata);
        !probe::intercept(metadata.target())
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        if let Some(opened) = context.span(id) {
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
        let parent = if event.is_contextual() {
            ParentSpan::Current
        } else {
            ParentSpan::Named(node(context.event_span(event)))
        };
        event::submit(event, &parent);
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
            node.close();
        }
    }
}
