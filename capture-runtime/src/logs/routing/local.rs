//! The routing state of each thread: the test that it is bound to, and the spans that it is in.

use super::registry::{self, RunningTests};
use super::worker::Origin;
use super::workers::Registration;
use super::writer::{OtherTests, Route, Writer};
use crate::logs::store::{Context, Owner, SpanNode, SpanOwner};
use crate::sys::lineage::{self, TimerSlack};
use std::cell::{Cell, OnceCell, RefCell};
use std::marker::PhantomData;
use std::sync::Arc;
use std::thread::Thread;

/// The span that a record is in.
pub(crate) enum ParentSpan {
    Current,
    Named(Option<Arc<SpanNode>>),
}

#[derive(Default)]
pub(super) struct Local {
    /// The tests that this thread is bound to, innermost last. Each has a number, so that the
    /// [`Binding`] guards may be dropped in any order.
    bindings: RefCell<Vec<(u64, Arc<Owner>)>>,
    /// The timer slack that this thread inherited, and the origin that it encodes.
    lineage: OnceCell<(TimerSlack, Origin)>,
    /// This thread's cached snapshot of the running tests.
    running: RefCell<Option<Arc<RunningTests>>>,
    worker: OnceCell<Registration>,
    /// The value of `registry::generation` when this thread last told its `Worker` which tests are
    /// running.
    worker_generation: Cell<Option<u64>>,
    spans: RefCell<Vec<Arc<SpanNode>>>,
    /// How many of `spans` a test has opened. While none has, they need no search for an owner.
    owned_spans: Cell<usize>,
    pub(super) writer: RefCell<Writer>,
    /// Whether the route cached in `writer` still matches this thread's `bindings` and `spans`.
    pub(super) is_route_fresh: Cell<bool>,
}

/// The rule by which a record was given to a test.
#[derive(PartialEq)]
enum OwnedBy {
    Binding,
    Span,
    OnlyTest,
    /// The test started the logging thread, or the thread that opened the record's span.
    Descent,
}

thread_local! {
    pub(super) static LOCAL: Local = Local::default();
}

/// Runs `action` on this thread's state, or on a blank one once that has been destroyed.
pub(super) fn with_local<T>(action: impl Fn(&Local) -> T) -> T {
    LOCAL
        .try_with(&action)
        .unwrap_or_else(|_| action(&Local::default()))
}

impl Local {
    /// Finds the test that owns a record, by the first rule that applies. `parent` is the record's
    /// explicit parent span.
    fn owner(&self, parent: Option<&SpanNode>) -> Option<(Arc<Owner>, OwnedBy)> {
        if let Some(bound) = self.bound() {
            // Work that is bound to a test which has ended belongs to no test.
            return bound.is_running().then_some((bound, OwnedBy::Binding));
        }
        let spans = self.spans.borrow();
        let searched = if self.owned_spans.get() == 0 {
            0
        } else {
            spans.len()
        };
        let entered = spans[..searched].iter().rev().map(Arc::as_ref);
        for opener in parent.into_iter().chain(entered).flat_map(openers) {
            match self.running().by_tag(opener.tag) {
                Some(owner) if opener.is_sure => return Some((owner, OwnedBy::Span)),
                Some(owner) => return Some((owner, OwnedBy::Descent)),
                None => {}
            }
        }
        let by_descent = match self.lineage().1 {
            Origin::Test(tag) => self.running().by_tag(tag),
            _ => None,
        };
        if registry::is_claimed() {
            let owner = by_descent.or_else(|| self.running().sole.clone())?;
            return Some((owner, OwnedBy::OnlyTest));
        }
        Some((by_descent?, OwnedBy::Descent))
    }

    fn bound(&self) -> Option<Arc<Owner>> {
        Some(Arc::clone(&self.bindings.borrow().last()?.1))
    }

    pub(super) fn route(&self, parent: &ParentSpan, thread: Option<Thread>) -> Route {
        // The generation is read before the owner is looked up, so that the route counts as stale
        // if a capture starts or ends in between.
        let generation = registry::generation();
        let (owner, span) = match parent {
            ParentSpan::Current => (self.owner(None), self.spans.borrow().last().cloned()),
            ParentSpan::Named(span) => (self.owner(span.as_deref()), span.clone()),
        };
        let (owner, owned_by) = owner.unzip();
        // Other tests may want the record even if a span decided its owner, because a shared thread
        // may stay in one test's span while it works for another test.
        let other_tests = matches!(owned_by, None | Some(OwnedBy::Descent | OwnedBy::Span))
            .then(|| self.other_tests(owner.as_deref()));
        let descended = other_tests
            .as_ref()
            .filter(|_| owned_by != Some(OwnedBy::Span));
        let worker = descended.map(|others| others.worker.id);
        Route {
            owner,
            context: Context {
                thread,
                span,
                span_edits: 0,
                worker,
                thread_label: None,
            },
            other_tests,
            generation: (owned_by != Some(OwnedBy::Binding)).then_some(generation),
        }
    }

    fn other_tests(&self, owner: Option<&Owner>) -> OtherTests {
        let register = || Registration::new(self.lineage().1);
        let worker = Arc::clone(&self.worker.get_or_init(register).0);
        let (running, owner_tag) = (self.running(), owner.map(|owner| owner.tag));
        if self.worker_generation.replace(Some(running.generation)) != Some(running.generation) {
            worker.note_routed(&running.owners);
        }
        OtherTests {
            worker,
            running,
            owner_tag,
        }
    }

    fn running(&self) -> Arc<RunningTests> {
        let mut known = self.running.borrow_mut();
        known.take_if(|running| running.generation != registry::generation());
        Arc::clone(known.get_or_insert_with(registry::snapshot))
    }

    fn lineage(&self) -> (TimerSlack, Origin) {
        *self.lineage.get_or_init(|| {
            let slack = TimerSlack::of_this_thread();
            let origin = match slack.tag() {
                Some(0) => Origin::NoCapture,
                Some(tag) if Owner::has_ever_had_tag(tag) => Origin::Test(tag),
                _ if lineage::is_available() => Origin::Lost,
                _ => Origin::Unknown,
            };
            (slack, origin)
        })
    }

    fn after_rebinding(&self) {
        self.is_route_fresh.set(false);
        match self.bindings.borrow().last() {
            Some((_, owner)) => lineage::set_tag(owner.tag),
            None => self.lineage().0.restore(),
        }
    }
}

/// The tests that opened a span and its ancestors. The search stops at a span with no test, because
/// that would have had the test of an ancestor if that test had still been running.
fn openers(span: &SpanNode) -> impl Iterator<Item = SpanOwner> {
    span.ancestry().map_while(|span| span.owner)
}

pub(crate) fn owner_here() -> Option<Arc<Owner>> {
    owner_under(None).map(|(owner, _)| owner)
}

/// Returns the test that owns a record with this parent span, and whether that owner is certain.
/// The owner is uncertain if it was inferred only from which test started a thread.
pub(crate) fn owner_under(parent: Option<&SpanNode>) -> Option<(Arc<Owner>, bool)> {
    with_local(|local| local.owner(parent))
        .map(|(owner, owned_by)| (owner, owned_by != OwnedBy::Descent))
}

/// The test that this thread is bound to. A binding takes precedence over any span.
pub(super) fn bound_owner() -> Option<Arc<Owner>> {
    with_local(Local::bound)
}

/// Looks through the spans that this thread is in, innermost first.
pub(crate) fn find_entered_span<T>(find: impl Fn(&Arc<SpanNode>) -> Option<T>) -> Option<T> {
    with_local(|local| local.spans.borrow().iter().rev().find_map(&find))
}

pub(crate) fn enter_span(span: &Arc<SpanNode>) {
    let was_entered_before = span.enter();
    with_local(|local| {
        let mut spans = local.spans.borrow_mut();
        // Entering a span that this thread is already in does not make it the current span. This
        // matches `tracing_subscriber::Registry`.
        let is_same = |entered: &Arc<SpanNode>| Arc::ptr_eq(entered, span);
        let earlier = was_entered_before.then(|| spans.iter().rposition(is_same));
        let position = earlier.flatten().unwrap_or(spans.len());
        spans.insert(position, Arc::clone(span));
        local
            .owned_spans
            .update(|count| count + usize::from(span.owner.is_some()));
        local.is_route_fresh.set(false);
    });
}

/// Leaves the span, and returns whether this thread was in it.
pub(crate) fn exit_span(span: &Arc<SpanNode>) -> bool {
    with_local(|local| {
        let mut spans = local.spans.borrow_mut();
        let position = spans.iter().rposition(|entered| Arc::ptr_eq(entered, span));
        local.is_route_fresh.set(false);
        if let Some(position) = position {
            spans.remove(position);
            local
                .owned_spans
                .update(|count| count - usize::from(span.owner.is_some()));
        }
        position.is_some()
    })
}

/// A guard that binds this thread, and the threads that it starts, to one test.
#[must_use]
pub(crate) struct Binding {
    number: u64,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Binding {
    pub(crate) fn new(owner: &Arc<Owner>) -> Self {
        let number = with_local(|local| {
            // Binding overwrites the thread's timer slack with the test's tag, so the inherited
            // value is saved first.
            local.lineage();
            let mut bindings = local.bindings.borrow_mut();
            let number = bindings.last().map_or(0, |(latest, _)| latest + 1);
            bindings.push((number, Arc::clone(owner)));
            drop(bindings);
            local.after_rebinding();
            number
        });
        Self {
            number,
            _stays_on_its_thread: PhantomData,
        }
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        with_local(|local| {
            let is_other = |(number, _): &(u64, _)| *number != self.number;
            local.bindings.borrow_mut().retain(is_other);
            local.after_rebinding();
        });
    }
}
