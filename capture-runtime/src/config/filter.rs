//! Which levels of which targets are wanted.

use super::target::is_within;
use capture_grammar::filter::Directives;
use capture_grammar::level::Verbosity;
use log::{Level, LevelFilter};
use std::fmt;

pub(crate) const PANIC_TARGET: &str = "panic";

/// The most verbose level to accept for each target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Filter {
    /// The level of every target in `scope` that no directive names.
    pub(crate) level: LevelFilter,
    /// The targets to which `level` applies. An empty list means every target.
    scope: Vec<String>,
    /// The `target=level` directives, in the order given. The longest target that matches wins.
    directives: Vec<(String, LevelFilter)>,
    /// Whether the filter accepts the panics that the `log_panics` option records, even if its
    /// levels would reject them.
    pub(crate) has_panics: bool,
}

pub(crate) fn level_filter(verbosity: Verbosity) -> LevelFilter {
    let level = LevelFilter::iter().nth(verbosity.0);
    level.unwrap_or(LevelFilter::Trace)
}

impl Filter {
    pub(crate) fn new(level: LevelFilter, scope: Vec<String>) -> Self {
        Self {
            level,
            scope,
            directives: Vec::new(),
            has_panics: false,
        }
    }

    pub(crate) fn set_target_level(&mut self, target: &str, level: LevelFilter) {
        self.directives.retain(|(earlier, _)| earlier != target);
        self.directives.push((target.to_owned(), level));
    }

    pub(crate) fn level_of(&self, target: &str) -> LevelFilter {
        let covers = |path: &String| is_within(target, path);
        let matching = self.directives.iter().filter(|(path, _)| covers(path));
        let level = match matching.max_by_key(|(path, _)| path.len()) {
            Some((_, level)) => *level,
            None if self.scope.is_empty() || self.scope.iter().any(covers) => self.level,
            None => LevelFilter::Off,
        };
        if self.has_panics && target == PANIC_TARGET {
            return level.max(LevelFilter::Error);
        }
        level
    }

    fn named(&self) -> impl Iterator<Item = (&str, LevelFilter)> {
        let scope = self.scope.iter().map(|path| (path.as_str(), self.level));
        let directives = self.directives.iter();
        scope.chain(directives.map(|(path, level)| (path.as_str(), *level)))
    }

    /// Returns the targets that the filter names and does not turn off, each with its level.
    pub(crate) fn named_targets(&self) -> impl Iterator<Item = (&str, LevelFilter)> {
        self.named().filter(|(_, level)| *level != LevelFilter::Off)
    }

    pub(crate) fn accepts(&self, level: Level, target: &str) -> bool {
        level <= self.level_of(target)
    }

    /// Returns the most verbose level that the filter accepts for at least one target.
    pub(crate) fn most_verbose(&self) -> LevelFilter {
        let levels = self.directives.iter().map(|(_, level)| *level);
        let of_panics = self.has_panics.then_some(LevelFilter::Error);
        levels.chain(of_panics).fold(self.level, Ord::max)
    }

    /// Returns the most verbose level that the filter accepts for the module `path` or any
    /// submodule.
    pub(crate) fn most_verbose_within(&self, path: &str) -> LevelFilter {
        let normalised = path.replace('-', "_");
        let mut most = self.level_of(path).max(self.level_of(&normalised));
        for (named, _) in self.named() {
            if is_within(&named.replace('-', "_"), &normalised) {
                most = most.max(self.level_of(named));
            }
        }
        most
    }

    /// Returns the most verbose level that the filter accepts whatever a record's target is.
    pub(crate) fn wanted_everywhere(&self) -> LevelFilter {
        if !self.scope.is_empty() {
            return LevelFilter::Off;
        }
        let levels = self.directives.iter().map(|(_, level)| *level);
        levels.fold(self.level, Ord::min)
    }
}

impl From<Directives> for Filter {
    fn from(directives: Directives) -> Self {
        let unnamed = directives.default.map_or(LevelFilter::Off, level_filter);
        let mut filter = Self::new(unnamed, Vec::new());
        for (target, level) in directives.targets {
            filter.set_target_level(&target, level_filter(level));
        }
        filter
    }
}

/// Writes the filter in the attribute's syntax, so that the reader knows what to edit.
impl fmt::Display for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.directives.is_empty() {
            let target = match self.scope.as_slice() {
                [] => String::new(),
                [target] => format!("target = {target:?}, "),
                targets => format!("target = {targets:?}, "),
            };
            return write!(formatter, "`{target}level = \"{}\"`", self.level);
        }
        let lower = |level: LevelFilter| level.as_str().to_ascii_lowercase();
        let mut parts = Vec::new();
        if self.scope.is_empty() && self.level != LevelFilter::Off {
            parts.push(lower(self.level));
        }
        for (target, level) in self.named() {
            parts.push(format!("{target}={}", lower(level)));
        }
        write!(formatter, "`filter = {:?}`", parts.join(","))
    }
}
