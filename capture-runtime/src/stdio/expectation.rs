//! One wait for text on a stream.
//!
//! Buffered text, such as a prompt with no newline, wakes no thread. So a wait flushes and polls, at
//! growing intervals.

use super::flush::flush_for_wait;
use super::hints::Wanted;
use super::pattern::Found;
use super::quote::{nearest_line, quoted_lines};
use super::{Pattern, StdioCapture, Stream};
use crate::report::ensure;
use crate::sys::background::{self, Flag};
use crate::sys::lock;
use crate::wait::{CheckKind, MAX_OVERRUN, Polled, Wait, pollable_at_exit, why_unmet};
use std::panic::Location;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Where in the stream a wait starts to search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    LastTake,
    /// The search starts where the previous `expect` call's match ended. A new match moves that
    /// position on.
    Cursor,
}

struct TimedOut;

/// One wait for a pattern on a stream.
pub(super) struct Expectation {
    capture: StdioCapture,
    stream: Stream,
    pattern: Pattern,
    start: Start,
    /// Where the last search began, as the number of bytes that `take` had removed from the stream,
    /// and the offset in the remaining text.
    origin: (usize, usize),
    /// How much text from `origin` on had no match.
    searched: usize,
    /// The groups of the match, which are empty until there is one.
    groups: Vec<String>,
    last_poll: Option<Polled>,
}

impl Expectation {
    #[track_caller]
    pub(super) fn new(
        capture: &StdioCapture,
        stream: Stream,
        pattern: Pattern,
        start: Start,
    ) -> Self {
        capture.refuse_vacuous_check(stream, &pattern);
        ensure!(
            !pattern.is_in(b""),
            "this wait could end before anything has come: {pattern} matches an empty text\n\
             help: give it something that must be there"
        );
        Self {
            capture: capture.clone(),
            stream,
            pattern,
            start,
            origin: (0, 0),
            searched: 0,
            groups: Vec::new(),
            last_poll: None,
        }
    }

    #[track_caller]
    pub(super) fn block(mut self, timeout: Duration) -> Vec<String> {
        Wait::polling(timeout).block_until(&mut |_, limit| self.poll(limit));
        self.finish(timeout, CheckKind::BlockingWait)
    }

    pub(super) fn wait(
        mut self,
        timeout: Duration,
        caller: &'static Location<'static>,
    ) -> impl Future<Output = Vec<String>> + Send {
        pollable_at_exit(async move {
            let mut poll = |_: &_, limit| self.poll(limit);
            Wait::polling(timeout).until(&mut poll).await;
            self.finish(timeout, CheckKind::AsyncWait(caller))
        })
    }

    /// Flushes the stream, and searches all that has come. A flood is fetched and searched in parts.
    fn poll(&mut self, limit: Duration) -> Polled {
        let began = Instant::now();
        let time_left = || limit.saturating_sub(began.elapsed()).max(MAX_OVERRUN);
        flush_for_wait();
        loop {
            let has_fetched_all = self.capture.catch_up(self.stream, time_left());
            // Text that had come before the wait began counts, however long it takes to search.
            let polled = match self.last_poll.is_none() && has_fetched_all {
                true => self.search(Duration::MAX),
                false => self.search(time_left()),
            };
            let is_behind = polled == Polled::Unmet && !has_fetched_all;
            let polled = if is_behind { Polled::OutOfTime } else { polled };
            self.last_poll = Some(polled);
            if !is_behind || began.elapsed() >= limit {
                return polled;
            }
        }
    }

    /// Searches what has been fetched, for at most `limit`.
    fn search(&mut self, limit: Duration) -> Polled {
        let mut reading = self.capture.fetch(&[]);
        let unread = &mut reading.unread[self.stream as usize];
        let offset = match self.start {
            Start::Cursor => unread.cursor,
            Start::LastTake => 0,
        };
        // Another thread may have called `take` or `expect` meanwhile.
        if self.origin != (unread.bytes_taken, offset) {
            (self.origin, self.searched) = ((unread.bytes_taken, offset), 0);
        }
        let text = unread.decoded();
        let Ok(found) = self.find_within(text, limit) else {
            return Polled::OutOfTime;
        };
        let Some((place, groups)) = found else {
            self.searched = text.len() - offset;
            return Polled::Unmet;
        };
        if self.start == Start::Cursor {
            unread.cursor = place.end;
        }
        self.groups = groups;
        Polled::Met
    }

    /// Searches for at most `limit`. A search cannot be interrupted, so a long one runs on a thread
    /// that we can leave behind.
    fn find_within(&self, text: &Arc<String>, limit: Duration) -> Result<Option<Found>, TimedOut> {
        let (pattern, (_, offset), searched) = (&self.pattern, self.origin, self.searched);
        if pattern.left_to_search(text.len() - offset, searched) <= pattern.quick_length() {
            return Ok(pattern.find_from(text, offset, searched));
        }
        let (pattern, text) = (pattern.clone(), Arc::clone(text));
        let shared = Arc::new((Flag::new(), Mutex::new(Err(TimedOut))));
        let (of_thread, (is_done, result)) = (Arc::clone(&shared), &*shared);
        let search = move || {
            let found = pattern.find_from(&text, offset, searched);
            *lock(&of_thread.1) = Ok(found);
            drop(text);
            of_thread.0.set();
        };
        background::spawn("search", Box::new(search)).expect("cannot start a thread to search");
        is_done.wait(limit);
        std::mem::replace(&mut lock(result), Err(TimedOut))
    }

    #[track_caller]
    fn finish(self, timeout: Duration, check: CheckKind) -> Vec<String> {
        if self.last_poll == Some(Polled::Met) {
            return self.groups;
        }
        let (stream, pattern, (_, offset)) = (self.stream, self.pattern, self.origin);
        let mut reading = self.capture.fetch(&[]);
        let unread = &mut reading.unread[stream as usize];
        // The raw bytes are quoted if possible, because decoding has replaced the invalid ones.
        let (since, arrived) = match offset {
            0 => ("", unread.text()),
            _ => (
                " since the previous match",
                unread.decoded().get(offset..).unwrap_or("").as_bytes(),
            ),
        };
        let rows = match arrived {
            [] => format!("nothing arrived{since}"),
            _ if self.capture.0.options.has_sections() => nearest_line(arrived, &pattern, since),
            _ => format!("arrived{since}:\n{}", quoted_lines(arrived)),
        };
        drop(reading);
        let (why, name) = (why_unmet(timeout), stream.name());
        let headline = format!("{why} waiting for {pattern} on {name}");
        if self.last_poll == Some(Polled::OutOfTime) {
            let message = format!(
                "{headline}\n\n\
                 note: more came than could be searched in time; the first {} bytes have no match\n\
                 help: allow more time, or wait for a literal text, which is the fastest to find\n\n\
                 {rows}",
                self.searched
            );
            // Neither a hint nor a second try could read all of the stream either.
            self.capture
                .late_recheck(Box::new(|| false))
                .fail(message, check);
        }
        let wanted = Wanted::new(stream, pattern, Some(offset));
        self.capture.fail(wanted, check, &headline, &rows)
    }
}
