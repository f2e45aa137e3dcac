//! The global subscriber under the `subscriber` option. It passes on to the application's own
//! subscriber just what `tracing` would give that alone, and then feeds the captures.
//!
//! It cannot be a layer: a global filter hides events from a layer, and a layer enables spans that
//! per-layer filters would disable.

use super::layer::{IS_MUTED, PROBE};
use super::{SetFlag, callsites, event, span};
use crate::logs::id_map::IdMap;
use crate::logs::routing::{self, ParentSpan, registry};
use crate::logs::store::SpanNode;
use crate::sys::lock;
use std::any::TypeId;
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use tracing::callsite::Identifier;
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::{Interest, NoSubscriber};
use tracing::{Dispatch, Event, Metadata, Subscriber};
use tracing_core::field::FieldSet;
use tracing_core::metadata::Kind;
use tracing_core::span::Current;
use tracing_log::{AsLog, AsTrace};
use tracing_subscriber::Registry;
use tracing_subscriber::filter::FilterId;
use tracing_subscriber::registry::{LookupSpan, SpanData};

thread_local! {
    /// The callsite of the event that this thread is about to send, and whether the application's
    /// subscriber has enabled it. A filter that counts or samples must be asked only once.
    static LAST_ANSWER: Cell<Option<(Identifier, bool)>> = const { Cell::new(None) };
}

/// The wrapper, once the `subscriber` option has made it the global subscriber.
pub(super) static INSTALLED: OnceLock<Dispatch> = OnceLock::new();

/// Returns whether the application's subscriber is set, or `None` without the `subscriber` option.
pub(crate) fn is_subscriber_set() -> Option<bool> {
    Some(Wrapper::installed()?.inner.get().is_some())
}

/// A callsite, with the interest of the application's subscriber in it.
type Registration = (&'static Metadata<'static>, Interest);

#[derive(Default)]
pub(super) struct Wrapper {
    inner: OnceLock<Box<dyn Subscriber + Send + Sync>>,
    /// The `max_level_hint` of `inner`, as the number of a `log::LevelFilter`.
    max_level: AtomicUsize,
    /// The callsites that `tracing` has registered, by the address of their metadata.
    interests: Mutex<IdMap<u64, Registration>>,
    /// The levels and targets of `log` records so far, each with whether a layer takes it.
    log_interests: Mutex<Vec<(&'static Metadata<'static>, bool)>>,
    /// The spans that `inner` has not closed, by its own ids.
    open: Mutex<IdMap<u64, Arc<OpenSpan>>>,
}

/// A span that closes for the captures when it is dropped. It holds its parent, because a
/// `Registry` closes a parent before it returns from closing the last child.
struct OpenSpan {
    node: Arc<SpanNode>,
    /// Whether the span is more verbose than the capture, and a per-layer filter rejects it too.
    /// That layer does not count a record as inside such a span, so neither does the capture.
    is_filtered_out: bool,
    _parent: Option<Arc<Self>>,
}

impl Drop for OpenSpan {
    fn drop(&mut self) {
        span::close(&self.node);
    }
}

fn address(metadata: &Metadata<'_>) -> u64 {
    std::ptr::from_ref(metadata).addr() as u64
}

impl Wrapper {
    pub(super) fn installed() -> Option<&'static Self> {
        INSTALLED.get()?.downcast_ref()
    }

    /// Sets the application's subscriber, and returns false if there is one already.
    pub(super) fn set_inner(
        &self,
        inner: Box<dyn Subscriber + Send + Sync>,
        dispatch: &Dispatch,
    ) -> bool {
        let is_first = self.inner.set(inner).is_ok();
        if is_first {
            let _muted = SetFlag::begin(&IS_MUTED);
            self.inner().on_register_dispatch(dispatch);
        }
        is_first
    }

    /// The application's subscriber. It is unboxed, because `Box` does not forward every method.
    fn inner(&self) -> &(dyn Subscriber + Send + Sync) {
        static NONE: NoSubscriber = NoSubscriber::new();
        self.inner.get().map_or(&NONE, |inner| &**inner)
    }

    /// Whether some layer takes `log` records of this level and target. Only a callsite's interest
    /// reflects per-layer filters, and such a record has no callsite, so we make one up.
    pub(super) fn has_layer_for(&self, record: &log::Record<'_>) -> bool {
        let (level, target) = (record.level().as_trace(), record.target());
        let is_same = |known: &Metadata<'_>| (*known.level(), known.target()) == (level, target);
        if let Some(known) = lock(&self.log_interests)
            .iter()
            .find(|known| is_same(known.0))
        {
            return known.1;
        }
        let (name, target) = (callsites::LOG_RECORD, target.to_owned().leak());
        let fields = FieldSet::new(&["message"], PROBE.callsite());
        let metadata = Metadata::new(name, target, level, None, None, None, fields, Kind::EVENT);
        let metadata = Box::leak(Box::new(metadata));
        let is_taken = !self.inner().register_callsite(metadata).is_never();
        lock(&self.log_interests).push((metadata, is_taken));
        is_taken
    }

    fn is_within_max_level(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level().as_log() as usize <= self.max_level.load(Relaxed)
    }

    fn registration(&self, metadata: &Metadata<'_>) -> Option<Registration> {
        lock(&self.interests).get(&address(metadata)).cloned()
    }

    /// Decides for the application's subscriber as the macros of `tracing` would. Its `enabled`
    /// alone is not enough, since that says yes to what only per-layer filters reject.
    fn inner_enables(&self, metadata: &Metadata<'_>) -> bool {
        if !self.is_within_max_level(metadata) {
            return false;
        }
        match self.registration(metadata) {
            Some((_, interest)) if !interest.is_sometimes() => interest.is_always(),
            _ => self.inner().enabled(metadata),
        }
    }

    fn note_disabled_span(&self, metadata: &Metadata<'_>) {
        if let (Some((metadata, _)), Some(owner)) =
            (self.registration(metadata), routing::owner_here())
        {
            for view in &mut owner.state().live {
                view.note_disabled_span(metadata);
            }
        }
    }

    fn is_rejected_by_a_layer(&self, id: &Id) -> bool {
        // Each `Registry` numbers its at most 64 filters alike, so a new one yields all their ids.
        static FILTERS: LazyLock<[FilterId; 64]> = LazyLock::new(|| {
            let mut registry = Registry::default();
            std::array::from_fn(|_| registry.register_filter())
        });
        let registry = self.inner().downcast_ref::<Registry>();
        let span = registry.and_then(|registry| registry.span_data(id));
        span.is_some_and(|span| FILTERS.iter().any(|filter| !span.is_enabled_for(*filter)))
    }

    fn find(&self, id: &Id) -> Option<Arc<OpenSpan>> {
        lock(&self.open).get(&id.into_u64()).cloned()
    }

    fn node(&self, id: &Id) -> Option<Arc<SpanNode>> {
        let span = self.find(id).filter(|span| !span.is_filtered_out)?;
        Some(Arc::clone(&span.node))
    }

    fn insert(&self, id: &Id, span: Arc<OpenSpan>) {
        // A replaced span wakes waits when it is dropped, so it must outlive the lock.
        let _replaced = lock(&self.open).insert(id.into_u64(), span);
    }
}

// Each method calls the application's subscriber first, so that a wait which a record or a span
// ends finds it exported already.
impl Subscriber for Wrapper {
    /// `tracing` calls this at the start and at each reload, before it registers the callsites.
    fn max_level_hint(&self) -> Option<LevelFilter> {
        let hint = self.inner().max_level_hint().unwrap_or(LevelFilter::TRACE);
        let hint = hint.as_log();
        self.max_level.store(hint as usize, Relaxed);
        registry::set_floor(hint);
        lock(&self.log_interests).clear();
        Some(LevelFilter::TRACE)
    }

    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        let interest = match self.is_within_max_level(metadata) {
            true => self.inner().register_callsite(metadata),
            false => Interest::never(),
        };
        lock(&self.interests).insert(address(metadata), (metadata, interest));
        Interest::sometimes()
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        callsites::note_asked(metadata);
        let is_enabled = self.inner_enables(metadata);
        if metadata.is_span() {
            // No filter could enable a span from before `set_subscriber`, so no check has missed it.
            if !is_enabled && !callsites::is_query(metadata) && self.inner.get().is_some() {
                self.note_disabled_span(metadata);
            }
            return is_enabled;
        }
        let is_for_either = is_enabled || event::is_enabled_for_captures(metadata);
        LAST_ANSWER.set(is_for_either.then(|| (metadata.callsite(), is_enabled)));
        is_for_either
    }

    fn event(&self, event: &Event<'_>) {
        let is_enabled = match LAST_ANSWER.take() {
            Some((callsite, answer)) if callsite == event.metadata().callsite() => answer,
            // An argument of the event has logged since `enabled` was called.
            _ => self.inner_enables(event.metadata()),
        };
        let is_taken = is_enabled && self.inner().event_enabled(event);
        if is_taken {
            let _muted = SetFlag::begin(&IS_MUTED);
            self.inner().event(event);
        }
        let parent = match event.is_contextual() {
            true => ParentSpan::Current,
            false => ParentSpan::Named(event.parent().and_then(|id| self.node(id))),
        };
        event::submit(event, &parent, !is_taken);
    }

    fn new_span(&self, attributes: &Attributes<'_>) -> Id {
        let current = attributes.is_contextual().then(|| self.current_span());
        let parent = current.as_ref().map_or(attributes.parent(), Current::id);
        let parent = parent.and_then(|id| self.find(id));
        let parent_node = match current {
            // A subscriber need not track the current span.
            Some(current) if !current.is_known() => {
                routing::find_entered_span(|span| Some(Arc::clone(span)))
            }
            _ => parent.as_ref().map(|parent| Arc::clone(&parent.node)),
        };
        let muted = SetFlag::begin(&IS_MUTED);
        let id = self.inner().new_span(attributes);
        drop(muted);
        let node = span::open(attributes, parent_node);
        let span = OpenSpan {
            is_filtered_out: !node.is_at_captured_level && self.is_rejected_by_a_layer(&id),
            node,
            _parent: parent,
        };
        self.insert(&id, Arc::new(span));
        id
    }

    fn record(&self, id: &Id, values: &Record<'_>) {
        self.inner().record(id, values);
        if let Some(span) = self.find(id) {
            span::record(&span.node, values);
        }
    }

    fn record_follows_from(&self, id: &Id, cause: &Id) {
        self.inner().record_follows_from(id, cause);
        if let (Some(span), Some(cause)) = (self.find(id), self.find(cause)) {
            span::link(&span.node, cause.node.id);
        }
    }

    fn enter(&self, id: &Id) {
        self.inner().enter(id);
        if let Some(node) = self.node(id) {
            routing::enter_span(&node);
        }
    }

    fn exit(&self, id: &Id) {
        // The span is looked up first, because leaving it may close it.
        let node = self.node(id);
        self.inner().exit(id);
        if let Some(node) = node {
            routing::exit_span(&node);
        }
    }

    fn clone_span(&self, id: &Id) -> Id {
        let clone = self.inner().clone_span(id);
        if let Some(span) = (clone != *id).then(|| self.find(id)).flatten() {
            self.insert(&clone, span);
        }
        clone
    }

    fn try_close(&self, id: Id) -> bool {
        let (span, key) = (self.find(&id), id.into_u64());
        let has_closed = self.inner().try_close(id);
        if let Some(span) = span.filter(|_| has_closed) {
            // Another thread may have been given the same id for a new span by now.
            let mut open = lock(&self.open);
            if open.get(&key).is_some_and(|now| Arc::ptr_eq(now, &span)) {
                open.remove(&key);
            }
        }
        has_closed
    }

    fn current_span(&self) -> Current {
        self.inner().current_span()
    }

    #[allow(
        unsafe_code,
        reason = "`SpanTrace` and OpenTelemetry find their layers by this"
    )]
    unsafe fn downcast_raw(&self, id: TypeId) -> Option<*const ()> {
        if id == TypeId::of::<Self>() {
            return Some(std::ptr::from_ref(self).cast());
        }
        // SAFETY: the pointer is into the boxed subscriber, which lives as long as `self` does.
        unsafe { self.inner().downcast_raw(id) }
    }
}
