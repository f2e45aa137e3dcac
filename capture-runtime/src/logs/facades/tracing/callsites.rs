//! The callsites that have run in this process.

use crate::logs::store::EventCallsite;
use crate::sys::lock;
use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use tracing::subscriber::Interest;
use tracing::{Level, Metadata};
use tracing_log::AsLog;

/// The name of the metadata with which `tracing-log` asks whether a `log` record is enabled.
pub(super) const LOG_RECORD: &str = "log record";

/// A source location: the memory address of the file name string, and the line number.
type Place = (Option<usize>, Option<u32>);

/// The callsites are sharded by line number, so that lists are short and locks rarely contended.
const SHARDS: usize = 256;

/// A list of callsites, each with its number in the order of registration.
type Shard = Mutex<Vec<(&'static Metadata<'static>, usize)>>;

static REGISTERED: [Shard; SHARDS] = [const { Mutex::new(Vec::new()) }; SHARDS];
pub(super) static REGISTERED_COUNT: AtomicUsize = AtomicUsize::new(0);
/// The callsites that make events, in the order of registration.
static EVENT_CALLSITES: Mutex<Vec<EventCallsite>> = Mutex::new(Vec::new());

thread_local! {
    /// The source location in this thread's last `enabled` call. It identifies a callsite that is
    /// not in `REGISTERED` yet: while another thread is still registering a callsite, `tracing`
    /// calls `enabled` for its events.
    static LAST_ASKED: Cell<Place> = const { Cell::new((None, None)) };
}

fn place(file: Option<&str>, line: Option<u32>) -> Place {
    (file.map(|file| file.as_ptr().addr()), line)
}

fn shard(line: Option<u32>) -> &'static Shard {
    &REGISTERED[line.unwrap_or(0) as usize % SHARDS]
}

/// Whether the callsite is an `enabled!`, `event_enabled!` or `span_enabled!`. The last two have
/// the metadata kind of a real event or span, so they are recognised by their name.
pub(super) fn is_query(metadata: &Metadata<'_>) -> bool {
    let place = metadata.name().strip_prefix("enabled ");
    !(metadata.is_event() || metadata.is_span())
        || matches!((place, metadata.file()), (Some(place), Some(file)) if place.starts_with(file))
}

/// Returns the `Interest` that we report for a callsite. It is never `Interest::never()`, because
/// `tracing` caches the answer for the whole process, and a later test may capture the callsite.
pub(super) fn interest(metadata: &Metadata<'_>) -> Interest {
    // `Interest::sometimes()` makes `tracing` call `enabled` for each event, which would double the
    // cost of a typical one. That pays off only for `DEBUG` and `TRACE` events, whose arguments are
    // then not evaluated unless they are wanted.
    let is_usual = metadata.is_span() || *metadata.level() <= Level::INFO;
    if is_usual && !is_query(metadata) {
        Interest::always()
    } else {
        Interest::sometimes()
    }
}

pub(super) fn as_event_callsite(metadata: &'static Metadata<'static>) -> Option<EventCallsite> {
    (metadata.is_event() && !is_query(metadata)).then(|| EventCallsite {
        level: metadata.level().as_log(),
        target: metadata.target(),
        file: metadata.file().unwrap_or("?"),
        line: metadata.line().unwrap_or(0),
    })
}

/// Registers the callsite if it is new, and returns its number in the order of registration.
pub(super) fn note_registered(metadata: &'static Metadata<'static>) -> usize {
    let mut shard = lock(shard(metadata.line()));
    // Each new subscriber in the process has all callsites registered again.
    if let Some((_, number)) = shard
        .iter()
        .find(|(known, _)| std::ptr::eq(*known, metadata))
    {
        return *number;
    }
    let number = REGISTERED_COUNT.fetch_add(1, SeqCst);
    shard.push((metadata, number));
    lock(&EVENT_CALLSITES).extend(as_event_callsite(metadata));
    number
}

pub(super) fn note_asked(metadata: &Metadata<'_>) {
    // `tracing-log` also calls `enabled`, for real `log` records. Remembering their location would
    // make `is_duplicate_of_event` discard them.
    if metadata.name() != LOG_RECORD {
        LAST_ASKED.set(place(metadata.file(), metadata.line()));
    }
}

pub(super) fn event_callsite_count() -> usize {
    lock(&EVENT_CALLSITES).len()
}

/// The event callsites that have run in this process, under any subscriber, oldest first.
pub(in crate::logs) fn known_event_callsites() -> Vec<EventCallsite> {
    lock(&EVENT_CALLSITES).clone()
}

/// Whether the record duplicates an event or span, which `tracing` also sends to `log` under its
/// `log-always` feature. A duplicate has the file name address and line of a known callsite.
pub(in crate::logs::facades) fn is_duplicate_of_event(record: &log::Record<'_>) -> bool {
    let wanted = place(record.file(), record.line());
    let is_there = |(known, _): &(&Metadata<'_>, _)| place(known.file(), known.line()) == wanted;
    record.file().is_some()
        && (LAST_ASKED.get() == wanted || lock(shard(record.line())).iter().any(is_there))
}
