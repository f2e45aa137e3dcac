//! Which levels of which targets are wanted.

use super::target::is_within;
use capture_grammar::filter::Directives;
use capture_grammar::level::Verbosity;
use log::{Level, LevelFilter};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Filter {
    /// The level of every target in `scope` that no directive names.
    pub(crate) level: LevelFilter,
    /// Empty means every target.
    scope: Vec<String>,
    /// Longest target first, so that the first match is the most specific.
    directives: Vec<(String, LevelFilter)>,
}

pub(crate) fn level_filter(verbosity: Verbosity) -> LevelFilter {
    LevelFilter::iter()
        .nth(verbosity.0)
        .unwrap_or(LevelFilter::Trace)
}

impl Filter {
    pub(crate) fn new(level: LevelFilter, scope: Vec<String>) -> Self {
        Self {
            level,
            scope,
            directives: Vec::new(),
        }
    }

    pub(crate) fn set_target_level(&mut self, target: &str, level: LevelFilter) {
        self.directives.retain(|(earlier, _)| earlier != target);
        let position = self
            .directives
            .partition_point(|(longer, _)| longer.len() > target.len());
        self.directives.insert(position, (target.to_owned(), level));
    }

    pub(crate) fn level_of(&self, target: &str) -> LevelFilter {
        match self
            .directives
            .iter()
            .find(|(path, _)| is_within(target, path))
        {
            Some((_, level)) => *level,
            None if self.scope.is_empty()
                || self.scope.iter().any(|path| is_within(target, path)) =>
            {
                self.level
            }
            None => LevelFilter::Off,
        }
    }

    /// The paths that it names in order to capture them, each with its level.
    pub(crate) fn named_targets(&self) -> impl Iterator<Item = (&str, LevelFilter)> {
        let scope = self.scope.iter().map(|path| (path.as_str(), self.level));
        let directives = self
            .directives
            .iter()
            .map(|(path, level)| (path.as_str(), *level));
        scope
            .chain(directives)
            .filter(|(_, level)| *level != LevelFilter::Off)
    }

    pub(crate) fn accepts(&self, level: Level, target: &str) -> bool {
        level <= self.level_of(target)
    }

    /// The most verbose level that is wanted of some target.
    pub(crate) fn most_verbose(&self) -> LevelFilter {
        self.directives
            .iter()
            .map(|(_, level)| *level)
            .fold(self.level, Ord::max)
    }

    /// The most verbose level that is wanted of `path` or of something below it.
    pub(crate) fn most_verbose_within(&self, path: &str) -> LevelFilter {
        let normalised = path.replace('-', "_");
        let named = self
            .scope
            .iter()
            .chain(self.directives.iter().map(|(named, _)| named));
        let below = named
            .filter(|named| is_within(&named.replace('-', "_"), &normalised))
            .map(String::as_str);
        below
            .chain([path, &normalised])
            .map(|target| self.level_of(target))
            .fold(LevelFilter::Off, Ord::max)
    }

    /// The most verbose level that is wanted of every target.
    pub(crate) fn wanted_everywhere(&self) -> LevelFilter {
        let unnamed = if self.scope.is_empty() {
            self.level
        } else {
            LevelFilter::Off
        };
        self.directives
            .iter()
            .map(|(_, level)| *level)
            .fold(unnamed, Ord::min)
    }
}

impl From<Directives> for Filter {
    fn from(directives: Directives) -> Self {
        let mut filter = Self::new(
            directives.default.map_or(LevelFilter::Off, level_filter),
            Vec::new(),
        );
        for (target, level) in directives.targets {
            filter.set_target_level(&target, level_filter(level));
        }
        filter
    }
}

/// In the words of the attribute, so that the reader knows what to edit.
impl fmt::Display for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = self.level;
        match (self.scope.as_slice(), self.directives.is_empty()) {
            ([], true) => return write!(formatter, "`level = \"{level}\"`"),
            ([target], true) => {
                return write!(formatter, "`target = {target:?}, level = \"{level}\"`");
            }
            (targets, true) => {
                return write!(formatter, "`target = {targets:?}, level = \"{level}\"`");
            }
            (_, false) => {}
        }
        let lower = |level: LevelFilter| level.as_str().to_ascii_lowercase();
        let unnamed = (self.scope.is_empty() && level != LevelFilter::Off).then(|| lower(level));
        let named = self.scope.iter().map(|target| (target, level)).chain(
            self.directives
                .iter()
                .rev()
                .map(|(target, level)| (target, *level)),
        );
        let parts: Vec<String> = unnamed
            .into_iter()
            .chain(named.map(|(target, level)| format!("{target}={}", lower(level))))
            .collect();
        write!(formatter, "`filter = {:?}`", parts.join(","))
    }
}
