//! What each thread knows: whom it was told to work for, and which spans it is in.

use super::intake::Pen;
use super::registry;
use crate::logs::store::{Owner, SpanNode};
use crate::sys::lineage;
use std::cell::{Cell, OnceCell, RefCell};
use std::marker::PhantomData;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Local {
    /// Innermost last. A list with numbers, so that guards may be dropped in any order.
    bindings: RefCell<Vec<(u64, Arc<Owner>)>>,
    bindings_made: Cell<u64>,
    /// The tag that this thread was born with.
    inherited_tag: OnceCell<u64>,
    /// The running test that the tag, or the process, last led to.
    inherited_owner: RefCell<Option<Arc<Owner>>>,
    /// The last test whose own thread this was.
    last_bound: RefCell<Option<Arc<Owner>>>,
    spans: RefCell<Vec<Arc<SpanNode>>>,
    pub(super) pen: RefCell<Pen>,
    /// Whether the route in `pen` still holds.
    pub(super) is_route_fresh: Cell<bool>,
}

thread_local! {
    pub(super) static LOCAL: Local = Local::default();
}

/// Runs `action` on this thread's state, or on a blank one once that has been destroyed.
pub(super) fn with_local<T>(action: impl Fn(&Local) -> T) -> T {
    LOCAL.try_with(&action).unwrap_or_else(|_| action(&Local::default()))
}

impl Local {
    pub(super) fn current_span(&self) -> Option<Arc<SpanNode>> {
        self.spans.borrow().last().cloned()
    }

    pub(super) fn inherited_tag(&self) -> u64 {
        *self.inherited_tag.get_or_init(lineage::tag)
    }

    /// The ownership rules, in order. `parent` is a span that the record names for itself.
    pub(super) fn owner(&self, parent: Option<&SpanNode>) -> Option<Arc<Owner>> {
        if let Some((_, bound)) = self.bindings.borrow().last() {
            // Work that was handed to a test which has ended is nobody's.
            return bound.is_running().then(|| Arc::clone(bound));
        }
        let by_span = parent
            .and_then(SpanNode::running_owner)
            .or_else(|| self.spans.borrow().iter().rev().find_map(|span| span.running_owner()));
        by_span.or_else(|| {
            let mut inherited = self.inherited_owner.borrow_mut();
            if !inherited.as_ref().is_some_and(|owner| owner.is_running()) {
                *inherited = registry::by_tag_or_sole(self.inherited_tag());
            }
            inherited.clone()
        })
    }

    fn after_rebinding(&self) {
        self.is_route_fresh.set(false);
        lineage::set_tag(
            self.bindings
                .borrow()
                .last()
                .map_or_else(|| self.inherited_tag(), |(_, owner)| owner.tag),
        );
    }
}

pub(crate) fn owner_here() -> Option<Arc<Owner>> {
    owner_under(None)
}

pub(crate) fn owner_under(parent: Option<&SpanNode>) -> Option<Arc<Owner>> {
    with_local(|local| local.owner(parent))
}

/// Whether this thread's owner is settled, whatever span a record names.
pub(crate) fn is_bound_here() -> bool {
    with_local(|local| !local.bindings.borrow().is_empty())
}

/// The test whose earlier capture on this thread has ended. Its threads are still its own.
pub(crate) fn dormant_owner() -> Option<Arc<Owner>> {
    with_local(|local| local.last_bound.borrow().clone())
}

/// Looks through the spans that this thread is in, innermost first.
pub(crate) fn find_entered_span<T>(find: impl Fn(&Arc<SpanNode>) -> Option<T>) -> Option<T> {
    with_local(|local| local.spans.borrow().iter().rev().find_map(&find))
}

pub(crate) fn enter_span(span: &Arc<SpanNode>) {
    span.count_entry();
    with_local(|local| {
        local.spans.borrow_mut().push(Arc::clone(span));
        local.is_route_fresh.set(false);
    });
}

pub(crate) fn exit_span(span: &Arc<SpanNode>) {
    with_local(|local| {
        let mut spans = local.spans.borrow_mut();
        if let Some(position) = spans.iter().rposition(|entered| Arc::ptr_eq(entered, span)) {
            spans.remove(position);
        }
        local.is_route_fresh.set(false);
    });
}

/// While it lives, this thread and the threads that it starts work for one test.
#[must_use]
pub(crate) struct Binding {
    number: u64,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Binding {
    pub(crate) fn new(owner: &Arc<Owner>) -> Self {
        let number = with_local(|local| {
            // Read now, while the thread still carries it.
            local.inherited_tag();
            let number = local.bindings_made.replace(local.bindings_made.get() + 1);
            local.bindings.borrow_mut().push((number, Arc::clone(owner)));
            local.after_rebinding();
            number
        });
        Self { number, _stays_on_its_thread: PhantomData }
    }

    pub(crate) fn of_own_thread(owner: &Arc<Owner>) -> Self {
        with_local(|local| local.last_bound.replace(Some(Arc::clone(owner))));
        Self::new(owner)
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        with_local(|local| {
            local.bindings.borrow_mut().retain(|(number, _)| *number != self.number);
            local.after_rebinding();
        });
    }
}
