//! One wait for text on a stream.
//!
//! Buffered text, such as a prompt with no newline, wakes no thread. So a wait flushes and polls, at
//! growing intervals.

use super::flush::flush_for_wait;
use super::hints::Wanted;
use super::pattern::Found;
use super::quote::quoted_lines;
use super::{Pattern, StdioCapture, Stream};
use crate::sys::background::{self, Flag};
use crate::sys::lock;
use crate::wait::{CheckKind, Wait, judged_at_exit, why_unmet};
use std::panic::Location;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a fetch, and then a search, may go on after the wait's time is up.
pub(super) const OVERTIME: Duration = Duration::from_millis(200);

/// Where in the stream a wait starts to search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    LastTake,
    /// The search starts where the previous `expect` call's match ended. A new match moves that
    /// position on.
    Cursor,
}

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
    found: Option<Vec<String>>,
    /// Whether the last look left some of the stream unsearched.
    is_behind: bool,
    has_looked: bool,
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
        assert!(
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
            found: None,
            is_behind: false,
            has_looked: false,
        }
    }

    #[track_caller]
    pub(super) fn block(mut self, timeout: Duration) -> Vec<String> {
        let began = Instant::now();
        let mut is_over = |_: &_| self.look(began, timeout);
        Wait::polling(timeout).block_until(&mut is_over);
        self.finish(timeout, CheckKind::BlockingWait)
    }

    pub(super) fn wait(
        mut self,
        timeout: Duration,
        caller: &'static Location<'static>,
    ) -> impl Future<Output = Vec<String>> + Send {
        judged_at_exit(async move {
            let began = Instant::now();
            let mut is_over = |_: &_| self.look(began, timeout);
            Wait::polling(timeout).until(&mut is_over).await;
            self.finish(timeout, CheckKind::AsyncWait(caller))
        })
    }

    /// Flushes the stream, searches all that has come, and returns whether the wait is over.
    fn look(&mut self, began: Instant, timeout: Duration) -> bool {
        let time_left = || timeout.saturating_sub(began.elapsed());
        let limit = || time_left().saturating_add(OVERTIME);
        flush_for_wait();
        loop {
            self.is_behind = !self.capture.catch_up(self.stream, limit());
            // Text that had come before the wait began counts, however long it takes to search.
            let is_backlog = !std::mem::replace(&mut self.has_looked, true) && !self.is_behind;
            self.search(if is_backlog { Duration::MAX } else { limit() });
            let is_late = began.elapsed().saturating_sub(timeout) >= OVERTIME;
            if self.found.is_some() || !self.is_behind || is_late {
                return self.found.is_some() || self.is_behind;
            }
        }
    }

    /// Searches what has been fetched, for at most `limit`.
    fn search(&mut self, limit: Duration) {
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
        match self.find_in_time(text, limit) {
            None => self.is_behind = true,
            Some(None) => self.searched = text.len() - offset,
            Some(Some((place, groups))) => {
                if self.start == Start::Cursor {
                    unread.cursor = place.end;
                }
                self.found = Some(groups);
            }
        }
    }

    /// Returns the result of a search, or `None` if it takes longer than `limit`. A search cannot be
    /// interrupted, so a long one runs on a thread that we can leave behind.
    fn find_in_time(&self, text: &Arc<String>, limit: Duration) -> Option<Option<Found>> {
        let (pattern, (_, offset), searched) = (&self.pattern, self.origin, self.searched);
        if pattern.left_to_search(text.len() - offset, searched) <= pattern.quick_length() {
            return Some(pattern.find_from(text, offset, searched));
        }
        let shared = Arc::new((Flag::new(), Mutex::new(None)));
        let (pattern, text, (is_done, result)) = (pattern.clone(), Arc::clone(text), &*shared);
        let of_thread = Arc::clone(&shared);
        let search = move || {
            let found = pattern.find_from(&text, offset, searched);
            *lock(&of_thread.1) = found;
            drop(text);
            of_thread.0.set();
        };
        background::spawn("search", Box::new(search)).expect("cannot start a thread to search");
        is_done.wait(limit).then(|| lock(result).take())
    }

    #[track_caller]
    fn finish(self, timeout: Duration, check: CheckKind) -> Vec<String> {
        if let Some(groups) = self.found {
            return groups;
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
            _ => format!("arrived{since}:\n{}", quoted_lines(arrived)),
        };
        drop(reading);
        let (why, name) = (why_unmet(timeout), stream.name());
        let message = format!("{why} waiting for {pattern} on {name}\n\n{rows}");
        if self.is_behind {
            let message = format!(
                "{message}\n\n\
                 note: more came than could be searched in time; the first {} bytes have no match\n\
                 help: allow more time, or wait for a literal text, which is the fastest to find",
                self.searched
            );
            // Neither a hint nor a second try could read all of the stream either.
            self.capture
                .late_recheck(Box::new(|| false))
                .fail(message, check);
        }
        (self.capture).fail(stream, Wanted::Part(pattern, offset), check, &message)
    }
}
