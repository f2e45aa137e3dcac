//! The checks that records and spans share. They return the indices of the matches.

use super::LogCapture;
use super::hints::as_note;
use super::search::Search;
use crate::logs::matcher::{Matcher, Query};
use crate::logs::store::quote_rows;
use crate::logs::{routing, rules};
use crate::report::{counted, fail_check, paragraphs};
use crate::wait::{CheckKind, Polled, Wait, pollable_at_exit, why_unmet};
use std::panic::Location;
use std::task::Waker;
use std::time::Duration;

/// A wait with a closure polls, because nothing wakes it when the closure's answer changes.
fn start_wait(query: &Query, timeout: Duration) -> Wait {
    match query.has_no_closure() {
        true => Wait::woken(timeout),
        false => Wait::polling(timeout),
    }
}

impl LogCapture {
    /// Asserts that something matches, and returns the first match.
    #[track_caller]
    pub(super) fn check_some(&self, query: Query) -> u32 {
        let mut search = Search::run(self, query);
        search.mark_expected(1);
        let Some(first) = search.matches().first() else {
            let headline = format!("no {} matches", search.query.noun());
            self.fail_on_too_few(&headline, &search, CheckKind::Immediate, 1..=usize::MAX);
        };
        *first
    }

    #[track_caller]
    pub(super) fn check_none(&self, query: Query) {
        let search = Search::run(self, query);
        let (found, query) = (search.matches(), &search.query);
        let Some(first) = found.first() else {
            return self.pass_negative(query);
        };
        let count = counted(found.len(), query.noun());
        let (verdict, note) = match query {
            Query::Records(matcher) => {
                let note = matcher.note_with_spans(&self.record_at(*first));
                ("have been logged", note)
            }
            Query::Spans(_) => ("be there", String::new()),
        };
        let headline = format!("found {count} that should not {verdict}\n  unwanted: {query}");
        self.fail_on_too_many(&headline, query, found, &note);
    }

    #[track_caller]
    pub(super) fn check_count(&self, query: Query, count: usize) {
        let mut search = Search::run(self, query);
        let (found, query) = (search.matches(), &search.query);
        if found.len() != count {
            let number = counted(found.len(), query.noun());
            let headline = format!("found {number}, expected {count}");
            if found.len() < count {
                self.fail_on_too_few(&headline, &search, CheckKind::Immediate, count..=count);
            }
            self.fail_on_too_many(&format!("{headline}\n  wanted: {query}"), query, found, "");
        }
        match count {
            0 => self.pass_negative(query),
            _ => self.pass_exactly(query),
        }
        search.mark_expected(count);
    }

    #[track_caller]
    pub(super) fn check_all(&self, of: Matcher, must: Matcher) {
        // `passing` holds the records of `all` that also match `must`. It may hold later records
        // too, because another thread can log between the two searches.
        let all = Search::run(self, Query::Records(of.clone()));
        let passing = Search::run(self, Query::Records(of.clone().and_all(&must)));
        let count = all.matches().len();
        if count == 0 {
            let headline = "no record matches";
            self.fail_on_too_few(headline, &all, CheckKind::Immediate, 1..=usize::MAX);
        }
        if passing.matches().get(count - 1) == all.matches().last() {
            rules::warn_of_rejected(self.owner(), &of, all.matches());
            return self.pass_exactly(&all.query);
        }
        let mut failing = all.matches().to_vec();
        failing.retain(|index| passing.matches().binary_search(index).is_err());
        self.blame(&failing);
        let row = |at: usize| must.annotate(&self.record_at(failing[at]));
        let rows = quote_rows(failing.len(), "record", &row);
        let (failed, total) = (failing.len(), counted(count, "record"));
        let headline =
            format!("{failed} of {total} not as required\n  of: {of}\n  must be: {must}");
        let note = as_note(
            self.why_unobservable(&passing.query)
                .or_else(|| self.uncaptured_span(&passing.query)),
        );
        fail_check(&paragraphs(&[&headline, &note, &rows]));
    }

    /// Blocks until `count` records or spans match, and returns the first `count` matches.
    #[track_caller]
    pub(super) fn wait(&self, query: Query, count: usize, timeout: Duration) -> Vec<u32> {
        let mut search = Search::run(self, query);
        let wait = start_wait(&search.query, timeout);
        wait.block_until(&mut |waker, limit| self.poll(&mut search, count, waker, limit));
        self.end_wait(search, count, timeout, CheckKind::BlockingWait)
    }

    /// The async form of [`Self::wait`]. `caller` is the place of the wait in the test.
    pub(super) async fn wait_async(
        &self,
        query: Query,
        count: usize,
        timeout: Duration,
        caller: &'static Location<'static>,
    ) -> Vec<u32> {
        let capture = self.clone();
        let wait = async move {
            let mut search = Search::run(&capture, query);
            let wait = start_wait(&search.query, timeout);
            let mut poll = |waker: &_, limit| capture.poll(&mut search, count, waker, limit);
            wait.until(&mut poll).await;
            capture.end_wait(search, count, timeout, CheckKind::AsyncWait(caller))
        };
        pollable_at_exit(wait).await
    }

    fn poll(
        &self,
        search: &mut Search<'_>,
        count: usize,
        waker: &Waker,
        limit: Duration,
    ) -> Polled {
        // The waker is registered before the search, so that no change can slip in between.
        let (waker, mut state) = (waker.clone(), self.owner().state());
        if !state.waiting.iter().any(|known| known.will_wake(&waker)) {
            state.waiting.push(waker);
        }
        let is_over_limit = state.is_over_limit;
        drop(state);
        // The earlier records may have met the wait, and a new search might not reach them in time.
        let has_caught_up = search.matches().len() >= count || search.catch_up(limit);
        if search.matches().len() >= count {
            return Polled::Met;
        }
        if is_over_limit {
            routing::stop_at_limit();
        }
        match has_caught_up {
            true => Polled::Unmet,
            false => Polled::OutOfTime,
        }
    }

    #[track_caller]
    fn end_wait(
        &self,
        mut search: Search<'_>,
        count: usize,
        timeout: Duration,
        check: CheckKind,
    ) -> Vec<u32> {
        let (found, noun) = (search.matches().len(), search.query.noun());
        if found < count {
            let wanted = match count {
                1 => format!("a {noun}"),
                _ => format!("{count} {noun}s, of which {found} came"),
            };
            let headline = format!("{} waiting for {wanted}", why_unmet(timeout));
            self.fail_on_too_few(&headline, &search, check, count..=usize::MAX);
        }
        search.mark_expected(count);
        search.matches()[..count].to_vec()
    }
}
