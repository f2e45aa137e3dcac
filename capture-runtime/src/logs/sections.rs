//! What a log capture adds to a report, whichever process made it.

use super::data::Record;
use super::handle::LogCapture;
use super::outputs::Replica;
use super::routing::workers::{self, Retention};
use super::routing::{SHARED_POOL_HELP, Sharing};
use super::store::{Listing, State, View};
use crate::report::{Layout, Report, counted, escape, quoted_list};
use log::LevelFilter;
use std::cell::LazyCell;
use std::time::Instant;

const MOST_UNOWNED: usize = 20;

/// A passing test is spared the decoding.
pub(crate) type LazyReplica = LazyCell<Replica, Box<dyn FnOnce() -> Replica + Send>>;

/// A test's records. They are turned into text only if something asks.
pub(crate) enum Log {
    Here {
        capture: LogCapture,
        _retention: Option<Retention>,
    },
    OfChild(Box<LazyReplica>),
}

impl Log {
    pub(crate) fn of_running(capture: &LogCapture) -> Self {
        Self::Here {
            capture: capture.clone(),
            _retention: None,
        }
    }

    pub(crate) fn with_listing<T>(&self, read: impl FnOnce(&Listing<'_>) -> T) -> T {
        match self {
            Self::Here { capture, .. } => capture.read(|state, view| read(&state.listing(view))),
            Self::OfChild(replica) => read(&replica.listing()),
        }
    }

    pub(crate) fn add_records(&self, report: &mut Report, layout: Layout<'_>) {
        self.with_listing(|listing| {
            let shown = listing.shown();
            report.records(
                "captured log",
                shown.len(),
                &|at| listing.line(shown[at]),
                layout,
            );
        });
    }

    /// For a test that has failed: what threads that it may share with others had to do with it.
    pub(crate) fn add_shared_threads(&self, report: &mut Report, layout: Layout<'_>) {
        if let Self::Here { capture, .. } = self {
            add_stray_records(capture, report);
            add_unowned(capture, report, layout);
        }
    }
}

/// Why the report lacks records that `RUST_LOG` asks for.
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
        let and_target = if captured == LevelFilter::Off {
            " and capture that target"
        } else {
            ""
        };
        notes.push(format!(
            "note: `RUST_LOG` cannot show what {target:?} logs only after `log_enabled!` or \
             `enabled!`, which answer by the capture; set `level = \"{level}\"`{and_target}"
        ));
    }
    notes
}

fn add_stray_records(capture: &LogCapture, report: &mut Report) {
    let failed_by = capture.read(|_, view| view.failed_by.clone());
    for worker in failed_by.into_iter().filter_map(workers::by_id) {
        let others = worker.other_tests();
        if others.is_empty() {
            continue;
        }
        workers::wait_for_ending(&[&worker]);
        let thread = capture.read(|state, _| {
            let context = state
                .journal
                .contexts
                .iter()
                .find(|context| context.worker == Some(worker.id));
            super::data::thread_label(context.and_then(|context| context.thread.as_ref()))
        });
        if worker.sharing() != Sharing::Private {
            return report.help(&format!(
                "note: an unwanted record came from thread {}, which this test started \
                 and which outlives it\n\
                 note: that thread may be shared, and it logged while {} ran\n\
                 help: if the record is another test's work, add `isolate` to \
                 `#[capture_logs]` on this test",
                escape::inline(&thread),
                quoted_list(others.iter().map(String::as_str)),
            ));
        }
    }
}

fn add_unowned(capture: &LogCapture, report: &mut Report, layout: Layout<'_>) {
    let (lifetime, filters, started_at, is_explained) = capture.read(|state, view| {
        let filters: Vec<_> = view.filters.ever().cloned().collect();
        (
            view.started..Instant::now(),
            filters,
            state.journal.started_at,
            state.has_explained_sharing,
        )
    });
    let admits = |owner: Option<u64>, level, target: &str, _: &str| {
        owner.is_none() && filters.iter().any(|filter| filter.accepts(level, target))
    };
    let mut records: Vec<Record> = Vec::new();
    for worker in workers::all() {
        for (record, _) in worker.find(&lifetime, MOST_UNOWNED, &admits, &|_| true) {
            let position = records.partition_point(|known| known.time() < record.time());
            records.insert(position, record);
        }
    }
    if records.is_empty() {
        return;
    }
    records.drain(..records.len().saturating_sub(MOST_UNOWNED));
    for record in &mut records {
        record.count_time_from(started_at);
    }
    report.records(
        "records with no owner",
        records.len(),
        &|at| records[at].to_line(),
        layout,
    );
    if !is_explained {
        report.help(&format!(
            "note: these were logged while this test ran, by threads that belong to no running \
             capture\n{SHARED_POOL_HELP}"
        ));
    }
}
