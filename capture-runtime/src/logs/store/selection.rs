//! What one capture takes now, and what it has taken at some time.

use crate::config::filter::Filter;
use log::{Level, LevelFilter};

pub(crate) struct Selection {
    base: Filter,
    /// One for each live guard: a level, or `None` for a pause. Kept as a list and not as values
    /// to restore, so that guards may be dropped in any order.
    overrides: Vec<(u64, Option<Level>)>,
    guards_made: u64,
    current: Filter,
    /// Of `current`, for the fast path.
    everywhere: LevelFilter,
    /// Each filter that was in force since the last `clear`, to tell whether a check could fail.
    history: Vec<Filter>,
    was_paused: bool,
    has_ever_captured: bool,
}

impl Selection {
    pub(crate) fn new(base: Filter) -> Self {
        let (current, everywhere) = (base.clone(), base.wanted_everywhere());
        let has_ever_captured = base.most_verbose() > LevelFilter::Off;
        Self {
            history: vec![base.clone()],
            has_ever_captured,
            base,
            overrides: Vec::new(),
            guards_made: 0,
            current,
            everywhere,
            was_paused: false,
        }
    }

    #[inline(always)]
    pub(crate) fn accepts(&self, level: Level, target: &str) -> bool {
        level as usize <= self.everywhere as usize || self.current.accepts(level, target)
    }

    pub(crate) fn current(&self) -> &Filter {
        &self.current
    }

    pub(crate) fn history(&self) -> &[Filter] {
        &self.history
    }

    pub(crate) fn was_paused(&self) -> bool {
        self.was_paused
    }

    pub(crate) fn has_ever_captured(&self) -> bool {
        self.has_ever_captured
    }

    /// Inside `at_level`, this lasts until that guard is dropped.
    pub(crate) fn set_level(&mut self, level: Level) {
        match self.overrides.iter_mut().rev().find_map(|(_, level)| level.as_mut()) {
            Some(innermost) => *innermost = level,
            None => self.base.level = level.to_level_filter(),
        }
        self.apply();
    }

    pub(crate) fn set_target_level(&mut self, target: &str, level: Level) {
        self.base.set_target_level(target, level.to_level_filter());
        self.apply();
    }

    pub(crate) fn add_override(&mut self, level: Option<Level>) -> u64 {
        self.guards_made += 1;
        self.overrides.push((self.guards_made, level));
        self.apply();
        self.guards_made
    }

    pub(crate) fn remove_override(&mut self, guard: u64) {
        self.overrides.retain(|(known, _)| *known != guard);
        self.apply();
    }

    pub(super) fn forget_history(&mut self) {
        self.history.clear();
        self.was_paused = false;
        self.apply();
    }

    fn apply(&mut self) {
        if self.overrides.iter().any(|(_, level)| level.is_none()) {
            self.was_paused = true;
            self.current = Filter::new(LevelFilter::Off, Vec::new());
        } else {
            self.current.clone_from(&self.base);
            if let Some((_, Some(level))) = self.overrides.last() {
                self.current.level = level.to_level_filter();
            }
            if !self.history.contains(&self.current) {
                self.history.push(self.current.clone());
            }
        }
        self.everywhere = self.current.wanted_everywhere();
        self.has_ever_captured |= self.current.most_verbose() > LevelFilter::Off;
    }
}
