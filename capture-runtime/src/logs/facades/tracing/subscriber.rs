//! The global subscriber.
//!
//! It is not `tracing_subscriber::Registry`, whose spans cannot be opened in a thread-local
//! destructor or on more than 4,096 threads, and whose layering costs time on every event.

use super::layer::CaptureLayer;
use super::{callsites, event, span};
use crate::logs::routing::{self, Parent};
use crate::logs::store::SpanNode;
use crate::sorted_map::SortedMap;
use crate::sys::background;
use crate::sys::lock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Level, Metadata, Subscriber, dispatcher};
use tracing_core::span::Current;

const SHARDS: usize = 64;

/// The most verbose level that reaches us, or `None` if the global subscriber leads elsewhere.
pub(in crate::logs::facades) fn install() -> Option<log::LevelFilter> {
    // While there is one dispatcher, `tracing` asks the *current* one about a new callsite, and
    // caches the answer. A thread that logged just before ours became current would switch its
    // callsite off for good. With a second one alive, all are asked.
    let placeholder = Dispatch::new(Global::new(LevelFilter::OFF));
    let is_ours =
        dispatcher::set_global_default(Dispatch::new(Global::new(LevelFilter::TRACE))).is_ok();
    drop(placeholder);
    tracing::callsite::rebuild_interest_cache();
    if is_ours {
        return Some(log::LevelFilter::Trace);
    }
    // A new thread sees the global subscriber, whatever `with_default` has set on this one.
    static HAS_OUR_LAYER: AtomicBool = AtomicBool::new(false);
    let inspect =
        || HAS_OUR_LAYER.store(dispatcher::get_default(Dispatch::is::<CaptureLayer>), Relaxed);
    background::spawn("probe", Box::new(inspect)).ok()?.join().ok()?;
    HAS_OUR_LAYER.load(Relaxed).then(|| super::level_filter(LevelFilter::current()))
}

/// Whether the subscriber that is current on this thread keeps events from us.
pub(in crate::logs::facades) fn is_diverted() -> bool {
    dispatcher::get_default(|current| !(current.is::<Global>() || current.is::<CaptureLayer>()))
}

struct Global {
    most_verbose: LevelFilter,
    spans_made: AtomicU64,
    open: [Mutex<SortedMap<OpenSpan>>; SHARDS],
}

struct OpenSpan {
    node: Arc<SpanNode>,
    metadata: &'static Metadata<'static>,
    /// It stays open until this span closes.
    parent: Option<Id>,
    handles: usize,
}

impl Global {
    fn new(most_verbose: LevelFilter) -> Self {
        Self {
            most_verbose,
            spans_made: AtomicU64::new(0),
            open: [const { Mutex::new(SortedMap::new()) }; SHARDS],
        }
    }

    fn shard(&self, id: &Id) -> MutexGuard<'_, SortedMap<OpenSpan>> {
        lock(&self.open[id.into_u64() as usize % SHARDS])
    }

    fn find(&self, id: &Id) -> Option<(Arc<SpanNode>, &'static Metadata<'static>)> {
        self.shard(id).get(id.into_u64()).map(|span| (Arc::clone(&span.node), span.metadata))
    }

    /// Drops one handle. If it was the last, closes the span and returns it.
    fn release(&self, id: &Id) -> Option<OpenSpan> {
        let mut shard = self.shard(id);
        let span = shard.get_mut(id.into_u64())?;
        span.handles -= 1;
        if span.handles > 0 {
            return None;
        }
        span.node.close();
        shard.remove(id.into_u64())
    }

    /// The innermost span on this thread that is ours, and not of a subscriber with our layer.
    fn current(&self) -> Option<(Id, &'static Metadata<'static>)> {
        routing::find_entered_span(|node| {
            let id = Id::from_non_zero_u64(node.id?);
            self.find(&id).map(|(_, metadata)| (id, metadata))
        })
    }
}

impl Subscriber for Global {
    /// Never `never`: the answer is cached for the whole process, and the next test may differ.
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        callsites::note_registered(metadata);
        // Asking each time would double the cost of the usual record. For the verbose ones it
        // is worth it, because it keeps their arguments from being evaluated.
        let is_usual =
            metadata.is_span() || (metadata.is_event() && *metadata.level() <= Level::INFO);
        if is_usual { Interest::always() } else { Interest::sometimes() }
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        callsites::note_asked(metadata);
        let level = super::level(*metadata.level());
        // An event may yet name a parent span that leads to a test.
        metadata.is_span()
            || routing::would_take(level, metadata.target())
            || (metadata.is_event()
                && routing::registry::anyone_wants(level)
                && !routing::is_bound_here())
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.most_verbose)
    }

    fn new_span(&self, attributes: &Attributes<'_>) -> Id {
        let parent = if attributes.is_contextual() {
            self.current().map(|(id, _)| id)
        } else {
            attributes.parent().cloned()
        };
        let id = Id::from_u64(self.spans_made.fetch_add(1, Relaxed) + 1);
        let parent_node =
            parent.as_ref().and_then(|parent| self.find(parent)).map(|(node, _)| node);
        let node = span::open(attributes, Some(id.into_non_zero_u64()), parent_node);
        let span = OpenSpan {
            node,
            metadata: attributes.metadata(),
            parent: parent.map(|parent| self.clone_span(&parent)),
            handles: 1,
        };
        self.shard(&id).insert(id.into_u64(), span);
        id
    }

    fn record(&self, id: &Id, values: &Record<'_>) {
        if let Some((node, metadata)) = self.find(id) {
            span::record(&node, metadata, values);
        }
    }

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, event: &Event<'_>) {
        if event.is_contextual() {
            event::submit(event, &Parent::Current);
        } else {
            event::submit(
                event,
                &Parent::Named(event.parent().and_then(|id| self.find(id)).map(|(node, _)| node)),
            );
        }
    }

    fn enter(&self, id: &Id) {
        if let Some((node, _)) = self.find(id) {
            routing::enter_span(&node);
        }
    }

    fn exit(&self, id: &Id) {
        if let Some((node, _)) = self.find(id) {
            routing::exit_span(&node);
        }
    }

    fn clone_span(&self, id: &Id) -> Id {
        if let Some(span) = self.shard(id).get_mut(id.into_u64()) {
            span.handles += 1;
        }
        id.clone()
    }

    fn try_close(&self, id: Id) -> bool {
        // Each span that closes releases its parent in turn.
        std::iter::successors(self.release(&id), |closed| self.release(closed.parent.as_ref()?))
            .count()
            > 0
    }

    fn current_span(&self) -> Current {
        self.current().map_or_else(Current::none, |(id, metadata)| Current::new(id, metadata))
    }
}
