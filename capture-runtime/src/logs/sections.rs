//! What a log capture adds to a report, whichever process made it.

use super::data::{Record, thread_label};
use super::handle::LogCapture;
use super::matcher::Headline;
use super::outputs::Replica;
use super::routing::workers::{self, Retention};
use super::routing::{SHARED_POOL_HELP, Sharing};
use super::store::{Listing, PassedAtMostCheck, State, View};
use crate::report::{Layout, Report, counted, escape};
use log::LevelFilter;
use std::cell::LazyCell;
use std::time::Instant;

const MAX_UNOWNED_RECORDS: usize = 20;

/// An isolated child's records, decoded on first use, so that a passing test skips the work.
pub(crate) type LazyReplica = LazyCell<Replica, Box<dyn FnOnce() -> Replica + Send>>;

/// A test's records. They are turned into text only if something asks.
pub(crate) enum Log {
    /// The test ran in this process. The `Retention` keeps other threads' records for the report.
    Here(LogCapture, Option<Retention>),
    /// The test ran in a child process, which sent its records to this one.
    OfChild(Box<LazyReplica>),
}

impl Log {
    pub(crate) fn with_listing<T>(&self, read: impl FnOnce(&Listing<'_>) -> T) -> T {
        match self {
            Self::Here(capture, _) => capture.read(|state, view| read(&state.listing(view))),
            Self::OfChild(replica) => read(&replica.listing()),
        }
    }

    /// Adds the captured records and spans to a report. `open` has the numbers of the open spans.
    pub(crate) fn add_sections(&self, report: &mut Report, layout: Layout<'_>, open: &[u64]) {
        self.with_listing(|listing| {
            let records = listing.shown();
            let spans = listing.spans_without(&records);
            let line = |at: usize| listing.line(records[at]);
            report.add_records("captured log", records.len(), &line, layout);
            report.add_spans(spans.len(), &|at| spans[at].path(u64::MAX), open);
        });
    }

    /// Returns a note if the application's subscriber rejected records of `INFO` or worse. It lists
    /// them unless the report `has_section`, in which they are marked.
    pub(crate) fn rejection_note(&self, has_section: bool) -> Option<String> {
        self.with_listing(|listing| {
            let mut rejected = Vec::from_iter(listing.entries.clone().map(|index| index as u32));
            rejected.retain(|index| listing.journal.callsite_of(*index).is_severe_and_rejected());
            rejected.first()?;
            let count = counted(rejected.len(), "record");
            let note = format!("note: the subscriber rejected {count} of INFO or worse, which production would not write");
            Some(match has_section && rejected.iter().all(|index| listing.is_shown(*index)) {
                true => note,
                false => format!("{note}:\n{}", listing.quote(&rejected)),
            })
        })
    }

    /// Adds to the report of a failed test the records that no test owned while it ran, and notes
    /// on the threads that it may share with other tests.
    pub(crate) fn add_shared_threads(&self, report: &mut Report, layout: Layout<'_>) {
        let Self::Here(capture, _retention) = self else {
            return;
        };
        let records = unowned_records(capture);
        // A check that panics names such a record itself. A test's own assertion may rest on a
        // count that the record would have changed.
        let checks = capture.read(|_, view| view.at_most_checks.clone());
        let would_change = |check: &PassedAtMostCheck| {
            !check.is_negative && records.iter().any(|record| check.matcher.matches(record))
        };
        if checks.iter().any(would_change) {
            report.notes.push(format!(
                "note: the records with no owner, below, were logged while this test ran, by \
                 threads that belong to no running capture\n{SHARED_POOL_HELP}"
            ));
        }
        report.notes.extend(shared_thread_note(capture));
        let line = |at: usize| records[at].to_line();
        report.add_records("records with no owner", records.len(), &line, layout);
    }
}

/// Returns notes that say why the report lacks records that `RUST_LOG` asks for.
pub(super) fn notes(state: &State, view: &View) -> Vec<String> {
    let mut notes = Vec::new();
    if state.shown_left_out > 0 {
        notes.push(format!(
            "note: {} that only `RUST_LOG` asked for did not fit in `CAPTURE_MAX_BYTES`",
            counted(state.shown_left_out, "record")
        ));
    }
    if let Some((level, target)) = &state.refused_query
        && let captured = view.filters.in_force().level_of(target)
        && captured < *level
    {
        let and_target = match captured {
            LevelFilter::Off => " and capture that target",
            _ => "",
        };
        notes.push(format!(
            "note: `RUST_LOG` cannot show what {target:?} logs only after `log_enabled!` or \
             `enabled!`, which answer by the capture; set `level = \"{level}\"`{and_target}"
        ));
    }
    notes
}

/// Returns a note if the record that failed this test came from a thread that tests may share.
fn shared_thread_note(capture: &LogCapture) -> Option<String> {
    let context =
        capture.read(|state, _| Some(state.journal.context_of(state.unwanted?).clone()))?;
    let mut workers = workers::all().into_iter();
    let worker = workers.find(|worker| context.worker == Some(worker.id))?;
    let other_test = escape::inline(worker.history().other_test.as_ref()?);
    workers::wait_for_ending(&mut [&*worker].into_iter());
    let thread = escape::inline(&thread_label(context.thread.as_ref()));
    let note = format!(
        "note: an unwanted record came from thread {thread}, which this test started and which \
         outlives it\n\
         note: that thread may be shared, and it logged while `{other_test}` ran\n\
         help: if the record is another test's work, add `isolate` to `#[capture_logs]` \
         on this test"
    );
    (worker.sharing() != Sharing::Private).then_some(note)
}

/// Returns the latest records that were logged during this capture but belong to no test.
fn unowned_records(capture: &LogCapture) -> Vec<Record> {
    let (lifetime, filters) =
        capture.read(|_, view| (view.started..Instant::now(), view.filters.ever()));
    let admits = |owner: Option<u64>, (level, target, _): Headline<'_>| {
        owner.is_none() && filters.iter().any(|filter| filter.accepts(level, target))
    };
    let (started_at, mut records) = (capture.owner().state().journal.started_at, Vec::new());
    for worker in workers::all() {
        for (mut record, _) in worker.find(&lifetime, MAX_UNOWNED_RECORDS, &admits, &|_| true) {
            record.count_time_from(started_at);
            records.insert(0, record);
        }
    }
    records.sort_by_key(|record| record.elapsed);
    records.split_off(records.len().saturating_sub(MAX_UNOWNED_RECORDS))
}
