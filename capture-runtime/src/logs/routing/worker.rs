//! Threads that are not bound to a test, and so may be shared, as those of a global pool are.

use super::registry::{self, GRACE};
use crate::logs::data::Record;
use crate::logs::matcher::Headline;
use crate::logs::store::{
    Context, ContextIndex, Journal, Owner, RawRecord, RecordBuffer, RecordStatus, RecordStatuses,
};
use crate::sys::lock;
use log::Level;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

/// How many bytes of records a [`Worker`] keeps for other tests. Beyond that it drops the records,
/// and remembers only their levels and when they were logged.
const MAX_KEPT_BYTES: usize = 2 << 20;

/// Which test started a thread, as far as its inherited timer slack tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The thread descends from the test with this tag.
    Test(u64),
    /// The thread descends from no test that captures logs.
    NoCapture,
    /// Other code has changed the thread's timer slack, so the test's tag cannot be read from it.
    Lost,
    /// Threads do not inherit a timer slack on this platform, so their origin cannot be found.
    Unknown,
}

/// Whether a thread may do the work of more than one test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    Private,
    /// The thread is still running. It will count as private if it ends within [`GRACE`] of its
    /// test's end, and otherwise as possibly shared.
    Undecided,
    PossiblyShared,
}

/// A cheap test that is applied before a [`Record`] is built. It takes the tag of the test that
/// received the record, if any, and the record's level, target and message.
type Admits<'a> = dyn Fn(Option<u64>, Headline<'_>) -> bool + 'a;

/// The test that got a record.
#[derive(Clone)]
pub(crate) struct Recipient {
    pub(super) tag: u64,
    /// The receiving test's record statuses and this record's index in them. `None` if that test
    /// did not store the record.
    pub(super) entry: Option<(RecordStatuses, u32)>,
}

impl Recipient {
    pub(crate) fn has_expected(&self) -> bool {
        let status = self.entry.as_ref().map(|(all, index)| all.of(*index));
        status.is_some_and(|status| status != RecordStatus::Unexpected)
    }
}

/// A logging thread with no `Binding` to a test. Its test, if any, is inferred from a span or from
/// which test started the thread.
///
/// Several tests may share such a thread. So it keeps the records that another running test would
/// have captured, and that test searches them when it ends.
pub(crate) struct Worker {
    pub(crate) id: u64,
    pub(crate) origin: Origin,
    history: Mutex<History>,
    kept: Mutex<KeptRecords>,
}

/// What is known of a [`Worker`] thread's life, used to judge whether several tests share it.
#[derive(Default)]
pub(crate) struct History {
    /// The value of `Workers::clock` when the thread last looked up where its records go. It is the
    /// thread's key in `Workers::relevant`.
    pub(super) last_routed: u64,
    pub(super) ended: Option<Instant>,
    pub(super) test_ended: Option<Instant>,
    /// Whether the thread has logged so long after its test that the end of that is forgotten.
    has_logged_long_after: bool,
    /// The name of the test that started the thread, if the thread logged while that test ran.
    pub(crate) started_by: Option<String>,
    /// The name of the latest other test that was running when the thread logged.
    pub(crate) other_test: Option<String>,
}

#[derive(Default)]
struct KeptRecords {
    journal: Option<Box<Journal>>,
    epoch: u64,
    bytes: usize,
    /// The test that got each record of `journal`, if any did.
    recipients: Vec<Option<Recipient>>,
    /// For each level, the period in which the thread had records that cannot be read, because they
    /// were dropped or never reached us.
    unread: [Option<RangeInclusive<Instant>>; 6],
}

impl Worker {
    pub(super) fn new(id: u64, origin: Origin) -> Self {
        Self {
            id,
            origin,
            history: Mutex::default(),
            kept: Mutex::default(),
        }
    }

    pub(crate) fn history(&self) -> MutexGuard<'_, History> {
        lock(&self.history)
    }

    pub(super) fn note_running(&self, running: &[Arc<Owner>]) {
        let is_starter = |test: &&Arc<Owner>| self.origin == Origin::Test(test.tag);
        let starter = running.iter().find(is_starter);
        let test_ended = match (self.origin, starter) {
            (Origin::Test(tag), None) => registry::recent_end_of(tag),
            _ => None,
        };
        let mut history = self.history();
        if let Some(starter) = starter {
            history.started_by = Some(starter.name.clone());
            // A test that seemed to have ended runs again if it starts a second `LogCaptureGuard`.
            history.test_ended = None;
        } else {
            history.test_ended = test_ended;
            history.has_logged_long_after |= test_ended.is_none();
        }
        if let Some(other) = running.iter().rfind(|test| !is_starter(test)) {
            history.other_test = Some(other.name.clone());
        }
    }

    pub(crate) fn sharing(&self) -> Sharing {
        let history = self.history();
        let until = history.ended.unwrap_or_else(Instant::now);
        let has_outlived = history.has_logged_long_after
            || history.test_ended.is_some_and(|end| until > end + GRACE);
        match self.origin {
            Origin::Lost | Origin::Unknown => Sharing::PossiblyShared,
            Origin::Test(_) if has_outlived => Sharing::PossiblyShared,
            _ if history.ended.is_some() => Sharing::Private,
            _ => Sharing::Undecided,
        }
    }

    pub(super) fn keep(
        &self,
        record: &impl RawRecord,
        buffer: &RecordBuffer,
        context: &Context,
        context_index: &mut ContextIndex,
        recipient: Option<Recipient>,
    ) {
        let kept = &mut *lock(&self.kept);
        if kept.bytes > MAX_KEPT_BYTES {
            kept.drop_records();
        }
        let journal = kept.journal.get_or_insert_default();
        let context = context_index.get(journal, kept.epoch, context);
        let (text, fields) = buffer.parts();
        journal.push(record, text, fields, context);
        kept.recipients.push(recipient);
        kept.bytes += Journal::cost(text, fields);
    }

    pub(super) fn note_unread(&self, level: Level) {
        lock(&self.kept).note_unread(level, Instant::now());
    }

    /// Frees the kept records. It is called once no running test can need them.
    pub(super) fn forget_records(&self) {
        let mut kept = lock(&self.kept);
        kept.epoch = std::mem::take(&mut *kept).epoch + 1;
    }

    /// Returns the levels at which this thread may have logged, within `during`, records that were
    /// dropped or never reached us.
    pub(crate) fn unread_levels(&self, during: &Range<Instant>) -> Vec<Level> {
        let kept = lock(&self.kept);
        let overlaps = |time: &RangeInclusive<Instant>| {
            *time.start() <= during.end && during.start <= *time.end()
        };
        Level::iter()
            .filter(|level| kept.unread[*level as usize].as_ref().is_some_and(overlaps))
            .collect()
    }

    /// Returns the kept records that were logged within `during` and pass both closures, newest
    /// first. The search stops once it has found `max_unowned` records that belong to no test. The
    /// closures run under a lock, so they must not call user code.
    pub(crate) fn find(
        &self,
        during: &Range<Instant>,
        mut max_unowned: usize,
        admits: &Admits<'_>,
        matches: &dyn Fn(&Record) -> bool,
    ) -> Vec<(Record, Option<Recipient>)> {
        let kept = lock(&self.kept);
        let Some(journal) = &kept.journal else {
            return Vec::new();
        };
        let mut found = Vec::new();
        for index in (0..journal.len()).rev() {
            let logged = journal.instant_of(index);
            if logged < during.start || max_unowned == 0 {
                break;
            }
            let recipient = &kept.recipients[index as usize];
            let tag = recipient.as_ref().map(|recipient| recipient.tag);
            if logged <= during.end
                && admits(tag, journal.headline_of(index))
                && let Some(record) = Some(journal.record_alone(index, None)).filter(matches)
            {
                max_unowned -= usize::from(tag.is_none());
                found.push((record, recipient.clone()));
            }
        }
        found
    }
}

impl KeptRecords {
    fn note_unread(&mut self, level: Level, since: Instant) {
        let unread = &mut self.unread[level as usize];
        let first = unread.take().map_or(since, |known| *known.start());
        *unread = Some(first.min(since)..=Instant::now());
    }

    #[cold]
    fn drop_records(&mut self) {
        if let Some(journal) = self.journal.take() {
            for callsite in journal.callsites() {
                self.note_unread(callsite.level, journal.instant_of(0));
            }
        }
        self.recipients.clear();
        (self.bytes, self.epoch) = (0, self.epoch + 1);
    }
}
