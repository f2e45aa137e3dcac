//! With its `log-always` feature, `tracing` also sends each event and span to `log`. The copy
//! has the very same file name, by address, and line as a callsite that we have been told of.

use crate::sys::lock;
use std::cell::Cell;
use std::sync::Mutex;
use tracing::Metadata;

type Place = (usize, Option<u32>);

/// By line number, so that each list is short and each lock is rarely wanted.
const SHARDS: usize = 256;

static REGISTERED: [Mutex<Vec<Place>>; SHARDS] = [const { Mutex::new(Vec::new()) }; SHARDS];

thread_local! {
    /// A thread may pass a callsite while another is still registering it. It then asks first.
    static LAST_ASKED: Cell<Option<Place>> = const { Cell::new(None) };
}

fn place(file: Option<&str>, line: Option<u32>) -> Option<Place> {
    Some((file?.as_ptr().addr(), line))
}

fn shard((_, line): Place) -> &'static Mutex<Vec<Place>> {
    &REGISTERED[line.unwrap_or(0) as usize % SHARDS]
}

pub(super) fn note_registered(metadata: &Metadata<'_>) {
    if let Some(place) = place(metadata.file(), metadata.line()) {
        let mut shard = lock(shard(place));
        // Each new subscriber in the process has all callsites registered again.
        if !shard.contains(&place) {
            shard.push(place);
        }
    }
}

pub(super) fn note_asked(metadata: &Metadata<'_>) {
    LAST_ASKED.set(place(metadata.file(), metadata.line()));
}

pub(in crate::logs::facades) fn is_copy_of_event(record: &log::Record<'_>) -> bool {
    place(record.file(), record.line())
        .is_some_and(|place| LAST_ASKED.get() == Some(place) || lock(shard(place)).contains(&place))
}
