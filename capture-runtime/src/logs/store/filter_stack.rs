//! What one capture takes now, and what it has taken at some time.

use crate::config::filter::Filter;
use log::{Level, LevelFilter};
use std::panic::Location;

/// A capture's base filter, the temporary overrides on top of it, and the filters it has had.
pub(crate) struct FilterStack {
    base: Filter,
    /// The number of each live `LevelGuard`, with the level of `at_level` or `None` for `pause`.
    /// Keeping a list, instead of values to restore, lets guards be dropped in any order.
    overrides: Vec<(u64, Option<Level>)>,
    /// The base filter with the overrides applied.
    current: Filter,
    /// The most verbose level that `current` accepts for every target. It spares most records the
    /// comparison of targets.
    pub(super) everywhere: LevelFilter,
    /// Each filter that the capture has used, and whether it has used it since the last `clear`.
    history: Vec<(Filter, bool)>,
    /// The source location of the latest `pause` call, if the capture has been paused at any time
    /// since the last `clear`.
    pub(crate) paused_at: Option<&'static Location<'static>>,
}

impl FilterStack {
    pub(crate) fn new(base: Filter) -> Self {
        Self {
            history: vec![(base.clone(), true)],
            current: base.clone(),
            everywhere: base.wanted_everywhere(),
            base,
            overrides: Vec::new(),
            paused_at: None,
        }
    }

    pub(crate) fn accepts(&self, level: Level, target: &str) -> bool {
        level as usize <= self.everywhere as usize || self.current.accepts(level, target)
    }

    pub(crate) fn current(&self) -> &Filter {
        &self.current
    }

    /// The current filter, or the base filter while the capture is paused.
    pub(crate) fn in_force(&self) -> &Filter {
        match self.current.most_verbose() {
            LevelFilter::Off => &self.base,
            _ => &self.current,
        }
    }

    /// Whether `level` is captured for `target`. If the filter leaves that target out altogether,
    /// whether `level` is captured for any target.
    pub(crate) fn takes_level(&self, level: Level, target: &str) -> bool {
        match self.in_force().level_of(target) {
            LevelFilter::Off => level <= self.in_force().most_verbose(),
            captured => level <= captured,
        }
    }

    pub(crate) fn since_clear(&self) -> impl Iterator<Item = &Filter> {
        let recent = self.history.iter().filter(|(_, is_recent)| *is_recent);
        recent.map(|(filter, _)| filter)
    }

    /// Every filter that has been in force since the capture began.
    pub(crate) fn ever(&self) -> Vec<Filter> {
        Vec::from_iter(self.history.iter().map(|(filter, _)| filter.clone()))
    }

    /// Sets the level. Inside `at_level`, the change lasts until that guard is dropped.
    pub(crate) fn set_level(&mut self, level: Level) {
        let mut overrides = self.overrides.iter_mut();
        match overrides.rfind(|(_, level)| level.is_some()) {
            Some((_, innermost)) => *innermost = Some(level),
            None => self.base.level = level.to_level_filter(),
        }
        self.apply();
    }

    pub(crate) fn set_target_level(&mut self, target: &str, level: Level) {
        self.base.set_target_level(target, level.to_level_filter());
        self.apply();
    }

    /// Resets the base filter to the one that the capture started with.
    pub(crate) fn restore(&mut self) {
        self.base.clone_from(&self.history[0].0);
        self.apply();
    }

    /// Adds a temporary override: a level for `at_level`, or `None` for `pause`. Returns the number
    /// to pass to `remove_override`.
    pub(crate) fn add_override(&mut self, level: Option<Level>) -> u64 {
        let number = self.overrides.last().map_or(0, |(latest, _)| latest + 1);
        self.overrides.push((number, level));
        self.apply();
        number
    }

    pub(crate) fn remove_override(&mut self, number: u64) {
        self.overrides.retain(|(known, _)| *known != number);
        self.apply();
    }

    pub(super) fn forget_history(&mut self) {
        for (_, is_recent) in &mut self.history {
            *is_recent = false;
        }
        if !self.is_paused() {
            self.paused_at = None;
        }
        self.apply();
    }

    fn is_paused(&self) -> bool {
        self.overrides.iter().any(|(_, level)| level.is_none())
    }

    /// Recomputes the current filter, and adds it to the history.
    fn apply(&mut self) {
        if self.is_paused() {
            self.current = Filter::new(LevelFilter::Off, Vec::new());
        } else {
            self.current.clone_from(&self.base);
            if let Some((_, Some(level))) = self.overrides.last() {
                self.current.level = level.to_level_filter();
            }
            let (history, current) = (&mut self.history, &self.current);
            match history.iter_mut().find(|(known, _)| known == current) {
                Some((_, is_recent)) => *is_recent = true,
                None => history.push((current.clone(), true)),
            }
        }
        self.everywhere = self.current.wanted_everywhere();
    }
}
