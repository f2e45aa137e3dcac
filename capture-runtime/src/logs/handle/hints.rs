//! Where a wanted record went.
//!
//! Each hint rests on something that was observed, and only the first that applies is given.

use super::LogCapture;

use crate::config::target::is_near_miss;
use crate::logs::data::Record;
use crate::logs::matcher::{Condition, Matcher, Resemblance};
use crate::logs::routing::{Origin, SHARED_POOL_HELP, Sharing, workers};
use crate::logs::rules::{self, LAYER_HELP, visibility};
use crate::logs::store::{State, TargetUse, View};
use crate::report::{counted, escape};
use log::Level;
use std::panic::Location;
use std::time::Instant;

/// How many of the latest candidates are built and compared.
const MOST_COMPARED: usize = 500;
const TARGETS_SHOWN: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Check {
    Immediate,
    BlockingWait,
    /// With its place, which a panic inside the future would not give.
    AsyncWait(&'static Location<'static>),
}

#[derive(Default)]
pub(super) struct Explanation {
    pub(super) facts: String,
    /// Only if no fact explains it and no record comes near.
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
    /// `nearest` are the near misses that the message shows.
    pub(super) fn hint(&self, matcher: &Matcher, check: Check, nearest: &[Record]) -> Explanation {
        // That record's differences say all there is to say.
        let is_near = nearest
            .iter()
            .any(|record| matcher.resemblance(record) == Resemblance::Meant);
        let proven = self
            .hidden_by_clear(matcher)
            .or_else(|| self.shown_but_not_captured(matcher))
            .or_else(|| {
                self.read(|_, view| dropped_level_guard(view, matcher))
                    .filter(|_| !is_near)
            })
            .or_else(|| self.obstacle(matcher))
            .or_else(|| self.on_other_thread(matcher, true))
            .or_else(|| self.read(|_, view| span_not_entered(view, matcher, nearest)));
        if proven.is_some() || is_near {
            return proven.unwrap_or_default().into();
        }
        let likely = self
            .taken_by_subscriber(matcher)
            .or_else(|| self.blocked_tasks(check))
            .or_else(|| self.read(|_, view| span_for_record(view, matcher)))
            .or_else(|| self.on_other_thread(matcher, false))
            .or_else(|| {
                self.read(|_, view| {
                    other_targets(view, matcher)
                        .filter(|_| has_near_target(view))
                        .or_else(|| pause(view))
                })
            })
            .or_else(|| self.read(|_, view| level_set_late(view)));
        if let Some(facts) = likely {
            return facts.into();
        }
        let has_waiting_tasks = self.owner().runs_tasks && check == Check::Immediate;
        self.read(|state, view| Explanation {
            facts: other_targets(view, matcher).unwrap_or_default(),
            guess: match nearest {
                [] => guess(state, view, matcher, has_waiting_tasks),
                _ => String::new(),
            },
        })
    }

    fn hidden_by_clear(&self, matcher: &Matcher) -> Option<String> {
        self.latest_match(matcher, |_, view| {
            view.captured[view.judged.min(view.hidden)..view.hidden].to_vec()
        })?;
        Some(
            "note: a matching record was captured, but `clear()` or `take()` has hidden it\n\
             help: check it before that call"
                .to_owned(),
        )
    }

    /// `RUST_LOG` or another capture may have put it in the report.
    fn shown_but_not_captured(&self, matcher: &Matcher) -> Option<String> {
        let record = self.latest_match(matcher, |state, view| {
            let entries = state.listing(view).entries.map(|index| index as u32);
            entries
                .filter(|index| view.captured.binary_search(index).is_err())
                .collect()
        })?;
        let (level, quoted) = (record.level(), record.to_line().quoted());
        self.read(|_, view| {
            let filter = view.filters.in_force();
            if filter.accepts(level, record.target()) {
                return pause(view).or(Some(format!(
                    "note: this record matches, but came before its level was set:\n    \
                     {quoted}"
                )));
            }
            let help = if filter.level_of(record.target()) == log::LevelFilter::Off {
                "help: add its target to `target` or `filter`".to_owned()
            } else {
                dropped_level_guard(view, matcher)
                    .unwrap_or(format!("help: set `level = \"{level}\"`"))
            };
            Some(format!(
                "note: this record matches, but with {filter} it is not captured:\n    \
                 {quoted}\n{help}"
            ))
        })
    }

    fn latest_match(
        &self,
        matcher: &Matcher,
        among: fn(&State, &View) -> Vec<u32>,
    ) -> Option<Record> {
        let records = self.read(|state, view| {
            let mut indices = among(state, view);
            indices.retain(|index| {
                let (level, target, message) = state.journal.text_of(*index);
                matcher.admits(level, target, message)
            });
            state.records(
                view,
                &indices[indices.len().saturating_sub(MOST_COMPARED)..],
            )
        });
        records.into_iter().rfind(|record| matcher.matches(record))
    }

    fn obstacle(&self, matcher: &Matcher) -> Option<String> {
        self.read(|state, view| visibility::obstacle(state, view, matcher))
            .map(|obstacle| format!("note: {obstacle}"))
    }

    /// With `needs_proof`, a thread that may yet end with its own test does not count.
    fn on_other_thread(&self, matcher: &Matcher, needs_proof: bool) -> Option<String> {
        let (tag, matcher) = (self.owner().tag, matcher.for_foreign_records());
        let (during, filter) = self.read(|_, view| {
            (
                view.cleared..Instant::now(),
                view.filters.in_force().clone(),
            )
        });
        let admits = |owner, level, target: &str, message: &str| {
            owner != Some(tag)
                && filter.accepts(level, target)
                && matcher.admits(level, target, message)
        };
        let (worker, record) = workers::all().into_iter().find_map(|worker| {
            let counts = match worker.sharing() {
                Sharing::Private => false,
                Sharing::Undecided => !needs_proof,
                Sharing::PossiblyShared => true,
            };
            let matches = |record: &Record| matcher.matches(record);
            let (record, _) = worker
                .find(&during, usize::from(counts), &admits, &matches)
                .pop()?;
            Some((worker, record))
        })?;
        self.owner().state().has_explained_sharing = true;
        let thread = escape::inline(&record.to_line().thread);
        let whose = match (worker.origin, worker.started_by()) {
            (Origin::Lost, _) => {
                return Some(format!(
                    "note: a matching record came from thread {thread}, whose lineage was \
                     lost: its timer slack, \
                     which tells the test that started it, was changed\n\
                     help: add `isolate` to `#[capture_logs]`, so that every thread is this test's"
                ));
            }
            (_, Some(test)) => {
                format!(
                    "which test `{}` started, and which may be shared",
                    escape::inline(&test)
                )
            }
            (_, None) => "which belongs to no running capture, and may be shared".to_owned(),
        };
        Some(format!(
            "note: a matching record came from thread {thread}, {whose}\n{SHARED_POOL_HELP}"
        ))
    }

    fn taken_by_subscriber(&self, matcher: &Matcher) -> Option<String> {
        let statements = self.diverted(matcher);
        if !statements.is_empty() {
            return Some(format!("note: {}", rules::went_elsewhere(&statements)));
        }
        if let Some(diversion) = visibility::diversion() {
            return Some(format!("note: {diversion}"));
        }
        self.owner().state().own_subscriber?;
        Some(format!(
            "note: the test made a `tracing` subscriber of its own, which takes the \
             events while it is the default\n{LAYER_HELP}"
        ))
    }

    fn blocked_tasks(&self, check: Check) -> Option<String> {
        let is_own_thread = std::thread::current().name() == Some(&self.owner().name);
        (check == Check::BlockingWait && self.owner().runs_tasks && is_own_thread).then(|| {
            "note: `wait_for` blocked the thread that runs this test's async tasks, so \
             none of them could log\n\
             help: use `logs.wait_for_async(..).await`"
                .to_owned()
        })
    }
}

fn dropped_level_guard(view: &View, matcher: &Matcher) -> Option<String> {
    let guard = view.filters.unused_level?;
    let in_force = view.filters.in_force();
    let reach = visibility::most_verbose(in_force, matcher);
    (guard.level? > reach && matcher.levels.1 > reach).then(|| {
        format!(
            "note: the guard of `at_level` at {} was dropped before anything was \
             logged, so {in_force} was in force\n\
             help: keep it in a variable, as in `let _guard = logs.at_level(..)`; `let \
             _ =` drops it at once",
            guard.place
        )
    })
}

fn span_for_record(view: &View, matcher: &Matcher) -> Option<String> {
    let span = view
        .spans
        .iter()
        .find(|span| matcher.wants_text(|text| text == span.metadata.name()))?;
    Some(format!(
        "note: `{}` is the name of a span, and a span is no record\n\
         help: look for it in `logs.spans()`, or for the records in it with `.in_span(..)`",
        span.metadata.name()
    ))
}

fn span_not_entered(view: &View, matcher: &Matcher, nearest: &[Record]) -> Option<String> {
    let is_wanted = |name: &str| {
        matcher
            .conditions
            .contains(&Condition::InSpan(name.to_owned()))
    };
    let span = view
        .spans
        .iter()
        .find(|span| is_wanted(span.metadata.name()))?;
    let name = span.metadata.name();
    nearest
        .first()?
        .spans()
        .iter()
        .all(|entered| entered.name() != name)
        .then(|| {
            format!(
                "note: the span `{}` was opened, but was not entered on that thread at that time\n\
             help: keep the guard of `enter()` in a named variable, or use \
             `instrument` on a future",
                name
            )
        })
}

fn pause(view: &View) -> Option<String> {
    let place = view.filters.pause?.place;
    Some(format!(
        "note: nothing was captured while the `pause()` at {place} was in force\n\
         help: drop its guard before the code runs"
    ))
}

fn has_near_target(view: &View) -> bool {
    let is_near = |target: &str| {
        view.filters
            .in_force()
            .named_targets()
            .any(|(path, _)| is_near_miss(target, path))
    };
    view.missed
        .targets
        .iter()
        .any(|used| is_near(&used.first().target))
}

/// The targets that the filter left out, nearest first.
fn other_targets(view: &View, matcher: &Matcher) -> Option<String> {
    let filter = view.filters.in_force();
    let may_match = |used: &&TargetUse| {
        used.by_level
            .iter()
            .any(|callsite| matcher.accepts_level(callsite.level))
    };
    let distance = |used: &TargetUse| {
        let target = &used.first().target;
        let paths = filter.named_targets();
        paths
            .map(|(path, _)| {
                (
                    !is_near_miss(target, path),
                    strsim::osa_distance(target, path),
                )
            })
            .min()
    };
    let mut targets: Vec<&TargetUse> = Vec::new();
    for used in view.missed.targets.iter().filter(may_match) {
        targets.insert(
            targets.partition_point(|known| distance(known) <= distance(used)),
            used,
        );
    }
    let nearest = &targets.first()?.first().target;
    let mut text = format!("note: the test logged under targets that {filter} leaves out:");
    for used in targets.iter().take(TARGETS_SHOWN) {
        let first = used.first();
        text += &format!(
            "\n    {:?}: {}, first at {}",
            first.target,
            counted(used.count, "record"),
            escape::inline(&first.place())
        );
    }
    if targets.len() > TARGETS_SHOWN {
        text += &format!(
            "\n    and {}",
            counted(targets.len() - TARGETS_SHOWN, "more target")
        );
    }
    Some(format!(
        "{text}\nhelp: to capture {nearest:?}, name it in `target` or `filter`"
    ))
}

fn level_set_late(view: &View) -> Option<String> {
    let (place, captured_before) = view.filters.raised?;
    (captured_before == view.captured.len()).then(|| {
        format!(
            "note: nothing has been captured since the `set_level` at {place}\n\
             help: call it before the code runs"
        )
    })
}

/// Nothing that was observed explains it. `log` drops a verbose record before we could see it.
fn guess(state: &State, view: &View, matcher: &Matcher, has_waiting_tasks: bool) -> String {
    let filter = view.filters.in_force();
    let reach = visibility::most_verbose(filter, matcher);
    let has_its_kind = view.visible().iter().any(|index| {
        let (level, target, message) = state.journal.text_of(*index);
        matcher.admits(level, target, message)
    });
    let mut notes = Vec::new();
    if has_waiting_tasks {
        notes.push(
            "note: this thread also runs the test's async tasks; if one logs the \
             record, await it first, or use `wait_for_async`"
                .to_owned(),
        );
    }
    if view.captured.is_empty() && view.missed.targets.is_empty() {
        notes.push(
            "note: printing is not logging; if the code uses `println!` or \
             `eprintln!`, check it with `#[capture_stdio]`"
                .to_owned(),
        );
    }
    if let Some(level) = Level::iter().find(|level| *level > reach && matcher.accepts_level(*level))
        && !has_its_kind
    {
        notes.push(format!(
            "note: with {filter}, {level} records are not captured; if it is one, set \
             `level = \"{level}\"`"
        ));
    }
    notes.join("\n")
}
