//! Hints that say why a check did not find the record or span that it wanted.
//!
//! Each hint rests on something that was observed, and only the first that applies is given.

use super::LogCapture;
use super::search::Search;
use crate::config::target::is_near_miss;
use crate::logs::data::Record;
use crate::logs::matcher::{Headline, Matcher, Query, SpanMatcher, quote_span};
use crate::logs::routing::{Origin, SHARED_POOL_HELP, Sharing, workers};
use crate::logs::rules::{LAYER_HELP, visibility};
use crate::logs::store::{Callsite, RejectedTarget, SpanNode, State, View};
use crate::report::{Excerpt, counted, escape};
use crate::wait::CheckKind;
use log::{Level, LevelFilter};
use std::sync::OnceLock;
use std::time::Instant;
use strsim::osa_distance;

const MAX_TARGETS_SHOWN: usize = 5;

const LOST_LINEAGE: &str = "whose test is unknown, because other code changed the timer slack by \
    which a thread's test is known\n\
    help: add `isolate` to `#[capture_logs]`, so that every thread is this test's";
const WAITING_TASKS: &str = "note: this thread also runs the test's async tasks; if one logs the \
    record, await it first, or use `wait_for_async`";
const ASYNC_WAITS: &str = "`logs.wait_for_async(..).await`, or `wait_for_count_async`";
const WAIT_FOR_CLOSE: &str = "help: if another thread or task closes the span, use \
    `wait_for_span` or `wait_for_span_async`";
const PRINTING: &str = "note: printing is not logging; if the code uses `println!` or \
    `eprintln!`, check it with `#[capture_stdio]`";

/// Under `#[capture_stdio]`, a function that names the captured stream which has a text.
pub(crate) static FIND_IN_OUTPUT: OnceLock<fn(&str) -> Option<&'static str>> = OnceLock::new();

/// The part of a failure message that says why a check found too few records or spans.
pub(super) struct Explanation {
    pub(super) facts: String,
    /// A possible cause of the failure. It is empty if `facts` or a similar record explains it.
    pub(super) guess: String,
}

impl From<String> for Explanation {
    fn from(facts: String) -> Self {
        Self {
            facts,
            guess: String::new(),
        }
    }
}

impl LogCapture {
    /// Says why no record matches. `nearest` holds the indices of the most similar records.
    pub(super) fn hint(&self, matcher: &Matcher, check: CheckKind, nearest: &[u32]) -> Explanation {
        let nearest = self.records_at(nearest);
        // If a record in `nearest` is clearly the one that the test meant, the differences shown
        // under it explain the failure, and no less certain hint is added.
        let is_meant = |record| matcher.is_aimed_at(record);
        let query = Query::Records(matcher.clone());
        let proven = self
            .hidden_by_clear(&query)
            .or_else(|| self.shown_but_not_captured(&query))
            .or_else(|| self.why_unobservable(&query))
            .or_else(|| self.uncaptured_span(&query))
            .or_else(|| self.on_other_thread(matcher, Sharing::PossiblyShared));
        if proven.is_some() || nearest.iter().any(is_meant) {
            return as_note(proven).into();
        }
        let likely = self
            .taken_by_subscriber(matcher)
            .or_else(|| self.blocked_tasks(check, ASYNC_WAITS))
            .or_else(|| self.span_for_record(matcher))
            .or_else(|| matcher.spans().find_map(|span| self.empty_span(&span)))
            .or_else(|| self.on_other_thread(matcher, Sharing::Undecided))
            .or_else(|| self.read(|_, view| pause(view)));
        let printed = in_output(self, matcher);
        if likely.is_some() && printed.is_none() {
            return as_note(likely).into();
        }
        let has_waiting_tasks = self.owner().runs_tasks && check == CheckKind::Immediate;
        self.read(|state, view| {
            let (targets, has_near_target) = other_targets(view, matcher).unzip();
            let mut explanation = Explanation::from(as_note(printed.or(targets)));
            let is_explained = nearest.iter().any(|record| matcher.resembles(record));
            if !is_explained && has_near_target != Some(true) {
                explanation.guess = guess(state, view, matcher, has_waiting_tasks);
            }
            explanation
        })
    }

    /// Says why no span matches. `nearest` holds the indices of the most similar spans.
    pub(super) fn span_hint(
        &self,
        matcher: &SpanMatcher,
        check: CheckKind,
        nearest: &[u32],
    ) -> Explanation {
        let query = Query::Spans(matcher.clone());
        let fact = self
            .hidden_by_clear(&query)
            .or_else(|| self.why_unobservable(&query))
            .or_else(|| self.read(|_, view| pause(view).or_else(|| uncaptured_span(view, matcher))))
            .or_else(|| self.uncaptured_span(&query))
            .or_else(|| self.read(|_, view| visibility::diverted_span(view, matcher)))
            .or_else(visibility::diversion)
            .or_else(|| self.own_subscriber())
            .or_else(|| self.blocked_tasks(check, "`logs.wait_for_span_async(..).await`"));
        let nearest = nearest
            .first()
            .filter(|_| fact.is_none() && matcher.wants_closed());
        let mut explanation = Explanation::from(as_note(
            fact.or_else(|| self.open_child(*nearest?, matcher)),
        ));
        if nearest.is_some() && check == CheckKind::Immediate {
            explanation.guess = WAIT_FOR_CLOSE.to_owned();
        }
        explanation
    }

    /// Returns a hint if the span at `index` may be the one that `matcher` wants closed, and has a
    /// child that is open.
    fn open_child(&self, index: u32, matcher: &SpanMatcher) -> Option<String> {
        let (name, child) = self.read(|_, view| {
            let (span, later) = view.case.spans.all.get(index as usize..)?.split_first()?;
            let is_child =
                |node: &SpanNode| node.ancestry().skip(1).any(|up| up.id == span.node.id);
            let child = later
                .iter()
                .find(|each| !each.node.is_closed() && is_child(&each.node));
            let child = child.and_then(|child| child.node.path(u64::MAX).pop());
            (span.node.has_open_child() && matcher.admits(span.node.metadata))
                .then(|| (span.node.metadata.name(), child))
        })?;
        let child = child.map_or("a child that is not captured".to_owned(), |child| {
            format!("its child `{}`", child.brief())
        });
        Some(format!(
            "`{name}` cannot close while {child} is open\n\
             help: end whatever holds that child, or open it with `parent: None` and link it by \
             `follows_from`"
        ))
    }

    /// Returns a hint if the message text that `matcher` wants is the name of a span, since the
    /// test then probably meant to check the span.
    fn span_for_record(&self, matcher: &Matcher) -> Option<String> {
        let name = (matcher.wanted_texts()).find(|text| !self.find_spans(*text).is_empty())?;
        Some(format!(
            "`{name}` is the name of a span, and a span is no record\n\
             help: check it with `assert_span({name:?})`, or the records in it with \
             `.inside({name:?})`"
        ))
    }

    /// Returns a hint for a check that wanted a record inside the span `wanted`, if that span
    /// contains no record or was not captured.
    fn empty_span(&self, wanted: &SpanMatcher) -> Option<String> {
        let Some(span) = self.find_spans(wanted).pop() else {
            return self.read(|_, view| uncaptured_span(view, wanted));
        };
        let id = span.id();
        let inside = Matcher::any().inside(SpanMatcher::any().filter(move |each| each.id() == id));
        let search = Search::run(self, Query::Records(inside));
        let fact = match span.times_entered() {
            _ if !search.matches().is_empty() => return None,
            0 => "it was never entered",
            _ => "no record was captured in it",
        };
        Some(format!(
            "the span is there, but {fact}:\n    {}\n\
             help: to check the span itself, use `assert_span`",
            quote_span(&span)
        ))
    }

    fn hidden_by_clear(&self, query: &Query) -> Option<String> {
        self.latest_match(query, self.candidates(query).1)?;
        let note = match query {
            Query::Records(_) => "record was captured, but `clear()` or `take()` has hidden it",
            Query::Spans(_) => {
                "span had closed when `clear()` or `take()` was called, which hid it"
            }
        };
        Some(format!(
            "a matching {note}\nhelp: check it before that call"
        ))
    }

    /// Returns a hint if this capture left out a matching record, which was stored only because
    /// `RUST_LOG` or another capture asked for it.
    fn shown_but_not_captured(&self, query: &Query) -> Option<String> {
        let others = self.read(|state, view| {
            (state.listing(view).entries)
                .map(|index| index as u32)
                .filter(|index| view.case.captured.binary_search(index).is_err())
                .collect()
        });
        let record = self.record_at(self.latest_match(query, others)?);
        let (level, quoted) = (record.level(), record.quoted());
        let (filter, pause) = self.read(|_, view| (view.filters.in_force().clone(), pause(view)));
        let help = match filter.level_of(record.target()) {
            LevelFilter::Off => "add its target to `target` or `filter`".to_owned(),
            captured if captured < level => format!("set `level = \"{level}\"`"),
            _ if pause.is_some() => return pause,
            _ => {
                return Some(format!(
                    "this record matches, but came before its level was set:\n    {quoted}"
                ));
            }
        };
        Some(format!(
            "this record matches, but with {filter} it is not captured:\n    {quoted}\nhelp: {help}"
        ))
    }

    fn latest_match(&self, query: &Query, mut among: Vec<u32>) -> Option<u32> {
        among.reverse();
        self.select_briefly(query, &among).first().copied()
    }

    fn on_other_thread(&self, matcher: &Matcher, sharing: Sharing) -> Option<String> {
        let (tag, matcher) = (self.owner().tag, matcher.for_foreign_records());
        let during = self.read(|_, view| view.cleared..Instant::now());
        let filter = self.read(|_, view| view.filters.in_force().clone());
        let admits = |owner, text: Headline<'_>| {
            owner != Some(tag) && filter.accepts(text.0, text.1) && matcher.admits(text)
        };
        let matches = |record: &Record| matcher.matches(record);
        let mut workers = workers::all()
            .into_iter()
            .filter(|worker| worker.sharing() == sharing);
        let (worker, (record, _)) = workers.find_map(|worker| {
            let found = worker.find(&during, 1, &admits, &matches).pop()?;
            Some((worker, found))
        })?;
        let whose = match &worker.history().started_by {
            _ if worker.origin == Origin::Lost => LOST_LINEAGE.to_owned(),
            Some(test) => format!(
                "which test `{}` started, and which may be shared\n{SHARED_POOL_HELP}",
                escape::inline(test)
            ),
            None => format!(
                "which belongs to no running capture, and may be shared\n{SHARED_POOL_HELP}"
            ),
        };
        let thread = escape::inline(&record.to_line().thread);
        Some(format!(
            "a matching record came from thread {thread}, {whose}"
        ))
    }

    fn taken_by_subscriber(&self, matcher: &Matcher) -> Option<String> {
        let taken = self.read(|_, view| visibility::diverted_matches(view, matcher));
        taken
            .or_else(visibility::diversion)
            .or_else(|| self.own_subscriber())
    }

    pub(super) fn own_subscriber(&self) -> Option<String> {
        self.owner().state().own_subscriber?;
        Some(format!(
            "the test made a `tracing` subscriber of its own, which takes the events while it is \
             the default\n{LAYER_HELP}"
        ))
    }

    /// Returns a hint if a blocking wait kept the test's async tasks from running. `instead` names
    /// the async wait to use.
    fn blocked_tasks(&self, check: CheckKind, instead: &str) -> Option<String> {
        let is_own_thread = std::thread::current().name() == Some(&self.owner().name);
        check.blocked_tasks(self.owner().runs_tasks && is_own_thread, instead)
    }
}

pub(super) fn as_note(fact: Option<String>) -> String {
    fact.map_or(String::new(), |fact| format!("note: {fact}"))
}

/// Returns a hint if the capture's filter left out every span that `matcher` might have matched.
fn uncaptured_span(view: &View, matcher: &SpanMatcher) -> Option<String> {
    let mut captured = view.case.spans.all.iter();
    let note = visibility::uncaptured_span(view, &|span| matcher.admits(span));
    note.filter(|_| !captured.any(|span| matcher.admits(span.node.metadata)))
}

/// Returns a hint if the text that `matcher` wants has been printed.
fn in_output(capture: &LogCapture, matcher: &Matcher) -> Option<String> {
    let text = matcher.wanted_texts().next()?;
    let stream = FIND_IN_OUTPUT.get()?(text)?;
    // A subscriber prints records too, so a text that some record has is not just output.
    let records = capture.select_with_hidden(&Query::Records(text.into()));
    records.is_empty().then_some(format!(
        "{text:?} is on {stream}; what is printed, or logged by a subprocess, is output and no record\n\
         help: check it with `io.assert_{stream}_contains(..)` or `io.expect_{stream}(..)`"
    ))
}

fn pause(view: &View) -> Option<String> {
    let place = view.filters.paused_at?;
    Some(format!(
        "nothing was captured while the `pause()` at {place} was in force\n\
         help: drop its guard before the code runs"
    ))
}

/// Returns a note that lists the targets that the filter left out, starting with the one most like
/// a target in the filter. The `bool` says that the filter may have misspelt that first target.
fn other_targets(view: &View, matcher: &Matcher) -> Option<(String, bool)> {
    let filter = view.filters.in_force();
    let distance = |used: &RejectedTarget| {
        let target = used.target();
        let to = |(path, _)| (!is_near_miss(target, path), osa_distance(target, path));
        filter.named_targets().map(to).min()
    };
    let may_match = |callsite: &Callsite| matcher.accepts_level(callsite.level);
    let mut targets: Vec<&RejectedTarget> = view.missed.targets.iter().collect();
    targets.retain(|used| used.by_level.iter().any(may_match));
    targets.sort_by_key(|used| distance(used));
    let nearest = targets.first()?;
    let rows = Excerpt(MAX_TARGETS_SHOWN, 0).render(targets.len(), "target", &mut |at| {
        let count = counted(targets[at].count, "record");
        let first = &targets[at].by_level[0];
        let place = escape::inline(&first.place());
        format!("    {:?}: {count}, first at {place}", first.target)
    });
    let note = format!(
        "the test logged under targets that {filter} leaves out:\n{}\n\
         help: to capture {:?}, name it in `target` or `filter`",
        rows.join("\n"),
        nearest.target()
    );
    Some((note, matches!(distance(nearest), Some((false, _)))))
}

/// Suggests causes when nothing that was observed explains a failed check. A too verbose level can
/// only be guessed at, because `log` drops such records before the capture sees them.
fn guess(state: &State, view: &View, matcher: &Matcher, has_waiting_tasks: bool) -> String {
    let filters = view.filters.since_clear();
    let strictest = filters.min_by_key(|filter| visibility::most_verbose(filter, matcher));
    let (filter, mut notes) = (strictest.unwrap_or(view.filters.in_force()), Vec::new());
    if has_waiting_tasks {
        notes.push(WAITING_TASKS.to_owned());
    }
    if view.case.captured.is_empty()
        && view.missed.targets.is_empty()
        && FIND_IN_OUTPUT.get().is_none()
    {
        notes.push(PRINTING.to_owned());
    }
    let reach = visibility::most_verbose(filter, matcher);
    let may_match = |index: &u32| matcher.admits(state.journal.headline_of(*index));
    if let Some(level) = Level::iter().find(|level| *level > reach && matcher.accepts_level(*level))
        && !view.visible().iter().any(may_match)
    {
        notes.push(format!(
            "note: with {filter}, {level} records are not captured; if it is one, set \
             `level = \"{level}\"`"
        ));
    }
    notes.join("\n")
}
