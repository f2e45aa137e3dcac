//! The global subscriber.
//!
//! It is not `tracing_subscriber::Registry`, whose spans cannot be opened in a thread-local
//! destructor or on more than 4,096 threads, and whose layering costs time on every event.

use super::{callsites, event, span};
use crate::logs::id_map::IdMap;
use crate::logs::routing::{self, ParentSpan};
use crate::logs::store::SpanNode;
use crate::sys::lock;
use std::sync::{Arc, Mutex, MutexGuard};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_core::span::Current;

const SHARDS: usize = 64;
/// The offset of our span ids. An event may name a parent span from another subscriber, so our ids
/// must differ from those: `tracing_subscriber::Registry` would use this range only on a thread
/// whose number is above 8,000.
const FIRST_ID: u64 = 0x7fff_ffc0_0000_0000;

pub(super) struct Global {
    open: [Mutex<IdMap<u64, OpenSpan>>; SHARDS],
}

struct OpenSpan {
    node: Arc<SpanNode>,
    metadata: &'static Metadata<'static>,
    /// The span's parent, which stays open until this span closes.
    parent: Option<Id>,
    /// The number of `Span` handles, open children and unfinished entries that keep the span open.
    handles: usize,
}

impl Global {
    pub(super) fn new() -> Self {
        Self {
            open: std::array::from_fn(|_| Mutex::default()),
        }
    }

    fn shard(&self, id: &Id) -> MutexGuard<'_, IdMap<u64, OpenSpan>> {
        lock(&self.open[id.into_u64() as usize % SHARDS])
    }

    fn find(&self, id: &Id) -> Option<(Arc<SpanNode>, &'static Metadata<'static>)> {
        let shard = self.shard(id);
        let span = shard.get(&id.into_u64())?;
        Some((Arc::clone(&span.node), span.metadata))
    }

    /// Adds a handle to an open span, and returns the span.
    fn hold(&self, id: &Id) -> Option<Arc<SpanNode>> {
        let mut shard = self.shard(id);
        let span = shard.get_mut(&id.into_u64())?;
        span.handles += 1;
        Some(Arc::clone(&span.node))
    }

    /// Drops one handle. If it was the last, closes the span and returns it.
    fn release(&self, id: &Id) -> Option<OpenSpan> {
        let mut shard = self.shard(id);
        let span = shard.get_mut(&id.into_u64())?;
        span.handles -= 1;
        if span.handles > 0 {
            return None;
        }
        let span = shard.remove(&id.into_u64())?;
        drop(shard);
        span::close(&span.node);
        Some(span)
    }

    /// The innermost span on this thread that `predicate` accepts, and that this subscriber opened.
    fn innermost(
        &self,
        predicate: fn(&SpanNode) -> bool,
    ) -> Option<(Id, &'static Metadata<'static>)> {
        routing::find_entered_span(|node| {
            let id = predicate(node).then(|| id_of(node))?;
            self.find(&id).map(|(_, metadata)| (id, metadata))
        })
    }
}

fn id_of(span: &SpanNode) -> Id {
    Id::from_u64(FIRST_ID + span.id)
}

impl Subscriber for Global {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        callsites::interest(metadata)
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        callsites::note_asked(metadata);
        (metadata.is_span() && !callsites::is_query(metadata))
            || event::is_enabled_for_captures(metadata)
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::TRACE)
    }

    fn new_span(&self, attributes: &Attributes<'_>) -> Id {
        let parent = if attributes.is_contextual() {
            self.innermost(|_| true).map(|(id, _)| id)
        } else {
            attributes.parent().cloned()
        };
        let parent_node = parent.as_ref().and_then(|parent| self.hold(parent));
        let node = span::open(attributes, parent_node);
        let id = id_of(&node);
        let span = OpenSpan {
            node,
            metadata: attributes.metadata(),
            parent,
            handles: 1,
        };
        self.shard(&id).insert(id.into_u64(), span);
        id
    }

    fn record(&self, id: &Id, values: &Record<'_>) {
        if let Some((node, _)) = self.find(id) {
            span::record(&node, values);
        }
    }

    fn record_follows_from(&self, id: &Id, cause: &Id) {
        // The span `cause` may have closed by now, so its `SpanNode` id is computed, not looked up.
        let cause = cause.into_u64().checked_sub(FIRST_ID);
        if let (Some((node, _)), Some(cause)) = (self.find(id), cause) {
            span::link(&node, cause);
        }
    }

    fn event(&self, event: &Event<'_>) {
        let parent = match event.is_contextual() {
            true => ParentSpan::Current,
            false => ParentSpan::Named(event.parent().and_then(|id| Some(self.find(id)?.0))),
        };
        event::submit(event, &parent, false);
    }

    fn enter(&self, id: &Id) {
        if let Some(node) = self.hold(id) {
            routing::enter_span(&node);
        }
    }

    fn exit(&self, id: &Id) {
        if matches!(self.find(id), Some((node, _)) if routing::exit_span(&node)) {
            self.try_close(id.clone());
        }
    }

    fn clone_span(&self, id: &Id) -> Id {
        self.hold(id);
        id.clone()
    }

    fn try_close(&self, id: Id) -> bool {
        let mut closed = self.release(&id);
        let is_closed = closed.is_some();
        while let Some(parent) = closed.and_then(|span| span.parent) {
            closed = self.release(&parent);
        }
        is_closed
    }

    /// Returns the innermost entered span at a captured level, since a more verbose one would be
    /// disabled in production. Failing that, returns the innermost of any level, so that
    /// `in_current_span()` still ties a task to its test.
    fn current_span(&self) -> Current {
        self.innermost(|span| span.is_at_captured_level)
            .or_else(|| self.innermost(|_| true))
            .map_or_else(Current::none, |(id, metadata)| Current::new(id, metadata))
    }
}
