//! What a capture knows of the records that it did not get. None of them is formatted for this.

use super::journal::Callsite;
use crate::logs::data::SpanMetadata;
use log::{Level, LevelFilter};
use std::fmt;

/// How many targets rejected by its filter a capture remembers. The limit is needed because a
/// program can build any number of targets at run time.
const MAX_TARGETS: usize = 256;

/// A place in the source that makes `tracing` events.
#[derive(Clone, Copy)]
pub(crate) struct EventCallsite {
    pub(crate) level: Level,
    pub(crate) target: &'static str,
    pub(crate) file: &'static str,
    pub(crate) line: u32,
}

impl fmt::Display for EventCallsite {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (level, target, line) = (self.level, self.target, self.line);
        let file = crate::report::short_path(self.file);
        write!(
            formatter,
            "{level} statement at {file}:{line} (target {target:?})"
        )
    }
}

/// A target whose records the filter rejected, although it accepts their level for other targets.
pub(crate) struct RejectedTarget {
    pub(crate) count: usize,
    /// The first callsite of each level. The list is never empty.
    pub(crate) by_level: Vec<Callsite>,
}

impl RejectedTarget {
    pub(crate) fn target(&self) -> &str {
        &self.by_level[0].target
    }
}

/// The targets, spans and events that did not reach a capture, kept to explain a failure.
#[derive(Default)]
pub(crate) struct Missed {
    pub(crate) targets: Vec<RejectedTarget>,
    /// The callsites of the spans that the filter left out.
    pub(in crate::logs) spans: Vec<&'static dyn SpanMetadata>,
    /// The event callsites whose first event went to a subscriber that the test set, and not to us.
    pub(crate) diverted: Vec<EventCallsite>,
    /// How many entries of `diverted` ran before the last `clear`.
    pub(crate) diverted_before_clear: usize,
    /// The span callsites whose first span went to a subscriber that the test set, and not to us.
    pub(in crate::logs) diverted_spans: Vec<&'static dyn SpanMetadata>,
    /// The callsites of the spans that the application's subscriber has disabled. `clear` keeps
    /// them, since such a span may still be held.
    pub(in crate::logs) disabled_spans: Vec<&'static dyn SpanMetadata>,
    /// The first span that the application's subscriber disabled and the filter would have taken.
    pub(in crate::logs) first_wanted_and_disabled: Option<&'static dyn SpanMetadata>,
    /// The level to which other code lowered `log::max_level`, if the capture wanted more.
    pub(crate) lowered_to: Option<LevelFilter>,
    /// Whether the capture has printed its warnings about likely mistakes, such as a misspelt
    /// target.
    pub(crate) has_warned: bool,
}

/// Adds a span's callsite to a list, unless the list has it.
pub(super) fn note_span(
    list: &mut Vec<&'static dyn SpanMetadata>,
    metadata: &'static dyn SpanMetadata,
) {
    if !list.iter().any(|known| std::ptr::addr_eq(*known, metadata)) {
        list.push(metadata);
    }
}

impl Missed {
    pub(crate) fn note_target(
        &mut self,
        level: Level,
        target: &str,
        callsite: &dyn Fn() -> Callsite,
    ) {
        let targets = &mut self.targets;
        if let Some(known) = targets.iter_mut().find(|known| known.target() == target) {
            known.count += 1;
            if !known.by_level.iter().any(|seen| seen.level == level) {
                known.by_level.push(callsite());
            }
        } else if targets.len() < MAX_TARGETS {
            let by_level = vec![callsite()];
            targets.push(RejectedTarget { count: 1, by_level });
        }
    }
}
