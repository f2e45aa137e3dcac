//! The environment variables, read once per process.

use super::filter::{Filter, level_filter};
use super::harness::Harness;
use super::{Allowed, DisplayMode, Template, parse_template};
use crate::sys;
use capture_grammar::filter::Directives;
use capture_grammar::level::Verbosity;
use capture_grammar::spelling;
use log::{Level, LevelFilter};
use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Isolation {
    Auto,
    Always,
    Never,
}

pub(crate) struct Settings {
    pub(crate) display: Option<DisplayMode>,
    pub(crate) rust_log: Option<Filter>,
    pub(crate) format: Option<Arc<Template>>,
    pub(crate) fail_on: Option<Level>,
    pub(crate) allowed: Vec<Allowed>,
    pub(crate) isolation: Isolation,
    pub(crate) dir: Option<PathBuf>,
    pub(crate) log_file: Option<(PathBuf, Filter)>,
    pub(crate) max_bytes: usize,
    pub(crate) colour: bool,
    /// The warning for a bad `RUST_LOG`. Other tools share that variable, so it is no error.
    pub(crate) warning: Option<String>,
    problems: Vec<String>,
}

impl Settings {
    /// Returns the settings, in which a bad variable counts as unset. Each capture calls
    /// [`Self::check`] before it starts.
    pub(crate) fn get() -> &'static Self {
        static SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::read);
        &SETTINGS
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        if self.problems.is_empty() {
            Ok(())
        } else {
            Err(self.problems.join("\n"))
        }
    }

    /// Whether `RUST_LOG` shows a record of this level and target. `None` if it is not set.
    pub(crate) fn shows(&self, level: Level, target: &str) -> Option<bool> {
        Some(self.rust_log.as_ref()?.accepts(level, target))
    }

    /// Whether a record of this level and target goes to `CAPTURE_LOG_FILE`.
    pub(crate) fn wants_in_file(&self, level: Level, target: &str) -> bool {
        matches!(&self.log_file, Some((_, filter)) if filter.accepts(level, target))
    }

    /// Whether `RUST_LOG` or the log file wants a record of this level and target.
    pub(crate) fn wants(&self, level: Level, target: &str) -> bool {
        self.shows(level, target) == Some(true) || self.wants_in_file(level, target)
    }

    /// The most verbose level that `RUST_LOG` or the log file wants.
    pub(crate) fn most_verbose(&self) -> LevelFilter {
        let shown = self.rust_log.as_ref().map(Filter::most_verbose);
        let filed = self.log_file.as_ref().map(|(_, file)| file.most_verbose());
        shown.max(filed).unwrap_or(LevelFilter::Off)
    }

    pub(crate) fn over_limit(&self) -> String {
        format!(
            "the test went past the capture limit of {} bytes (`CAPTURE_MAX_BYTES`)\n\
             help: look for a loop that logs or prints without end, or raise the limit, as in \
             `CAPTURE_MAX_BYTES=4GiB`",
            self.max_bytes
        )
    }

    fn read() -> Self {
        let mut shared = Variables::default();
        let rust_log = shared.parse("RUST_LOG", Directives::parse);
        let unreadable = shared.problems.pop();

        let mut own = Variables::default();
        let file_filter = own.parse("CAPTURE_LOG_FILE_FILTER", Directives::parse_strictly);
        let everything = Filter::new(LevelFilter::Trace, Vec::new());
        let file_filter = file_filter.map_or(everything, Filter::from);
        let fail_on = own.parse("CAPTURE_FAIL_ON", Verbosity::parse_or_off);
        Self {
            display: own.parse("CAPTURE_DISPLAY", display_mode),
            rust_log: rust_log.map(Filter::from),
            format: own.parse("CAPTURE_FORMAT", parse_template),
            fail_on: fail_on.and_then(|level| level_filter(level).to_level()),
            allowed: own
                .parse("CAPTURE_ALLOW", Allowed::parse_list)
                .unwrap_or_default(),
            isolation: match own.parse("CAPTURE_ISOLATE", switch).flatten() {
                None => Isolation::Auto,
                Some(true) => Isolation::Always,
                Some(false) => Isolation::Never,
            },
            dir: own.path("CAPTURE_DIR"),
            log_file: own.path("CAPTURE_LOG_FILE").zip(Some(file_filter)),
            max_bytes: own.parse("CAPTURE_MAX_BYTES", size).unwrap_or(1 << 30),
            colour: has_colour(own.parse("CARGO_TERM_COLOR", switch).flatten()),
            warning: unreadable.map(|problem| format!("{problem}; reports ignore it")),
            problems: own.problems,
        }
    }
}

/// Reads environment variables, and collects an error message for each bad one.
#[derive(Default)]
struct Variables {
    problems: Vec<String>,
}

impl Variables {
    fn parse<T>(&mut self, name: &str, parse: fn(&str) -> Result<T, String>) -> Option<T> {
        let value = env::var_os(name)?;
        let parsed = match value.to_str().map(str::trim) {
            Some("") => return None,
            Some(text) => parse(text),
            None => Err("it is not UTF-8".to_owned()),
        };
        self.note_problem(name, parsed)
    }

    fn note_problem<T>(&mut self, name: &str, parsed: Result<T, String>) -> Option<T> {
        if let Err(problem) = &parsed {
            self.problems.push(format!("bad `{name}`: {problem}"));
        }
        parsed.ok()
    }

    /// Reads a path and makes it absolute at once, because a test may change directory.
    fn path(&mut self, name: &str) -> Option<PathBuf> {
        let value = env::var_os(name)?;
        let path = match value.to_str().map(str::trim) {
            Some("") => return None,
            Some(text) => PathBuf::from(text),
            None => PathBuf::from(value),
        };
        let problem = |error| format!("cannot resolve `{}`: {error}", path.display());
        self.note_problem(name, std::path::absolute(&path).map_err(problem))
    }
}

fn has_colour(of_cargo: Option<bool>) -> bool {
    let word = |name| {
        let value = env::var_os(name).unwrap_or_default();
        value.to_string_lossy().trim().to_ascii_lowercase()
    };
    if let Some(colour) = Harness::get().colour_of_parent {
        colour
    } else if !word("NO_COLOR").is_empty() {
        false
    } else if !matches!(word("CLICOLOR_FORCE").as_str(), "" | "0" | "false") {
        true
    } else {
        let is_watched = || io::stdout().is_terminal() && io::stderr().is_terminal();
        of_cargo.unwrap_or_else(|| is_watched() && sys::streams::enable_colour())
    }
}

fn display_mode(text: &str) -> Result<DisplayMode, String> {
    use DisplayMode::{Always, Failure, Live, Never};
    let chosen = choose(text, &["never", "failure", "always", "live"])?;
    Ok([Never, Failure, Always, Live][chosen])
}

fn switch(text: &str) -> Result<Option<bool>, String> {
    let chosen = choose(text, &["auto", "always", "never"])?;
    Ok([None, Some(true), Some(false)][chosen])
}

/// Returns the index of `text` in `names`. The usual words for yes and no mean always and never.
fn choose(text: &str, names: &[&str]) -> Result<usize, String> {
    let lower = text.to_ascii_lowercase();
    let word = match lower.as_str() {
        "1" | "true" | "on" | "yes" => "always",
        "0" | "false" | "off" | "no" => "never",
        other => other,
    };
    let position = names.iter().position(|name| *name == word);
    position.ok_or_else(|| {
        let expected = spelling::expected(text, names);
        format!("unknown value `{text}`; {expected}")
    })
}

fn size(text: &str) -> Result<usize, String> {
    let compact = text.to_ascii_lowercase().replace(['_', ' '], "");
    let unit = compact.trim_start_matches(|character: char| character.is_ascii_digit());
    let digits = &compact[..compact.len() - unit.len()];
    let factor: Option<usize> = match unit {
        "" | "b" => Some(1),
        "kb" => Some(1_000),
        "mb" => Some(1_000_000),
        "gb" => Some(1_000_000_000),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        _ => None,
    };
    match (digits.parse::<usize>(), factor) {
        (Ok(count @ 1..), Some(factor)) => Ok(count.saturating_mul(factor)),
        _ => Err(format!(
            "`{text}` is not a size; expected a whole number above zero, such as `500000`, `64MB` \
             or `4GiB`"
        )),
    }
}
