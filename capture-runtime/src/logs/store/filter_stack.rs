//! What one capture takes now, and what it has taken at some time.

use crate::config::filter::Filter;
use log::{Level, LevelFilter};
use std::panic::Location;

/// What a live guard of `at_level` or `pause` asks for.
#[derive(Clone, Copy)]
pub(crate) struct Override {
    guard: u64,
    /// `None` for a pause.
    pub(crate) level: Option<Level>,
    pub(crate) place: &'static Location<'static>,
    captured_before: usize,
}

pub(crate) struct FilterStack {
    base: Filter,
    /// A list, and not values to restore, so that guards may be dropped in any order.
    overrides: Vec<Override>,
    guards_made: u64,
    current: Filter,
    /// Of `current`, so that most records need not be compared with its targets.
    everywhere: LevelFilter,
    /// Each filter that was ever in force, and whether it has been since the last `clear`.
    history: Vec<(Filter, bool)>,
    /// A pause since the last `clear`.
    pub(crate) pause: Option<Override>,
    /// An `at_level` since the last `clear`, whose guard was dropped with nothing captured.
    pub(crate) unused_level: Option<Override>,
    /// The last `set_level` that made it more verbose, and how many records came before.
    pub(crate) raised: Option<(&'static Location<'static>, usize)>,
}

impl FilterStack {
    pub(crate) fn new(base: Filter) -> Self {
        Self {
            history: vec![(base.clone(), true)],
            current: base.clone(),
            everywhere: base.wanted_everywhere(),
            base,
            overrides: Vec::new(),
            guards_made: 0,
            pause: None,
            unused_level: None,
            raised: None,
        }
    }

    pub(crate) fn accepts(&self, level: Level, target: &str) -> bool {
        level as usize <= self.everywhere as usize || self.current.accepts(level, target)
    }

    pub(crate) fn current(&self) -> &Filter {
        &self.current
    }

    /// The current filter, or during a pause the one that was set.
    pub(crate) fn in_force(&self) -> &Filter {
        if self.current.most_verbose() == LevelFilter::Off {
            &self.base
        } else {
            &self.current
        }
    }

    pub(crate) fn since_clear(&self) -> impl Iterator<Item = &Filter> {
        self.history
            .iter()
            .filter(|(_, is_recent)| *is_recent)
            .map(|(filter, _)| filter)
    }

    pub(crate) fn ever(&self) -> impl Iterator<Item = &Filter> {
        self.history.iter().map(|(filter, _)| filter)
    }

    /// Inside `at_level`, this lasts until that guard is dropped.
    pub(crate) fn set_level(
        &mut self,
        level: Level,
        place: &'static Location<'static>,
        captured: usize,
    ) {
        self.raised = (level > self.current.level).then_some((place, captured));
        match self
            .overrides
            .iter_mut()
            .rev()
            .find_map(|known| known.level.as_mut())
        {
            Some(innermost) => *innermost = level,
            None => self.base.level = level.to_level_filter(),
        }
        self.apply();
    }

    pub(crate) fn set_target_level(&mut self, target: &str, level: Level) {
        self.base.set_target_level(target, level.to_level_filter());
        self.apply();
    }

    /// Whether `set_level` or `set_target_level` is in force.
    pub(crate) fn has_changed(&self) -> bool {
        self.base != self.history[0].0
    }

    /// Goes back to the first filter.
    pub(crate) fn restore(&mut self) {
        self.base.clone_from(&self.history[0].0);
        self.raised = None;
        self.apply();
    }

    pub(crate) fn add_override(
        &mut self,
        level: Option<Level>,
        place: &'static Location<'static>,
        captured: usize,
    ) -> u64 {
        self.guards_made += 1;
        self.overrides.push(Override {
            guard: self.guards_made,
            level,
            place,
            captured_before: captured,
        });
        self.apply();
        self.guards_made
    }

    pub(crate) fn remove_override(&mut self, guard: u64, captured: usize) {
        for removed in self.overrides.extract_if(.., |known| known.guard == guard) {
            if removed.level.is_some() && removed.captured_before == captured {
                self.unused_level = Some(removed);
            }
        }
        self.apply();
    }

    pub(super) fn forget_history(&mut self) {
        for (_, is_recent) in &mut self.history {
            *is_recent = false;
        }
        (self.pause, self.unused_level) = (None, None);
        self.apply();
    }

    fn apply(&mut self) {
        if let Some(pause) = self.overrides.iter().find(|known| known.level.is_none()) {
            self.pause = Some(*pause);
            self.current = Filter::new(LevelFilter::Off, Vec::new());
        } else {
            self.current.clone_from(&self.base);
            if let Some(level) = self.overrides.last().and_then(|innermost| innermost.level) {
                self.current.level = level.to_level_filter();
            }
            match self
                .history
                .iter_mut()
                .find(|(known, _)| *known == self.current)
            {
                Some((_, is_recent)) => *is_recent = true,
                None => self.history.push((self.current.clone(), true)),
            }
        }
        self.everywhere = self.current.wanted_everywhere();
    }
}
