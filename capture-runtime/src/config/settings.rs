//! The environment variables, read once per process.

use super::filter::{Filter, level_filter};
use super::{DisplayMode, Template, parse_template};
use crate::sys;
use capture_grammar::filter::Directives;
use capture_grammar::level::Verbosity;
use capture_grammar::spelling;
use log::{Level, LevelFilter};
use std::env;
use std::io::IsTerminal;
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
    pub(crate) isolation: Isolation,
    pub(crate) dir: Option<PathBuf>,
    pub(crate) log_file: Option<(PathBuf, Filter)>,
    pub(crate) max_bytes: usize,
    pub(crate) colour: bool,
    /// Other tools share `RUST_LOG`, so a value that we cannot read only warns.
    pub(crate) warning: Option<String>,
    problems: Vec<String>,
}

impl Settings {
    /// A bad variable counts as unset here. Each capture calls [`Self::check`] before it starts.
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

    /// What `RUST_LOG` says of such a record, if it is set.
    pub(crate) fn shows(&self, level: Level, target: &str) -> Option<bool> {
        self.rust_log
            .as_ref()
            .map(|filter| filter.accepts(level, target))
    }

    /// Whether such a record goes to `CAPTURE_LOG_FILE`.
    pub(crate) fn wants_in_file(&self, level: Level, target: &str) -> bool {
        self.log_file
            .as_ref()
            .is_some_and(|(_, filter)| filter.accepts(level, target))
    }

    /// Whether a variable wants such a record, whatever the captures want.
    pub(crate) fn wants(&self, level: Level, target: &str) -> bool {
        self.shows(level, target) == Some(true) || self.wants_in_file(level, target)
    }

    /// The most verbose level that a variable wants.
    pub(crate) fn most_verbose(&self) -> LevelFilter {
        let shown = self
            .rust_log
            .as_ref()
            .map_or(LevelFilter::Off, Filter::most_verbose);
        self.log_file
            .as_ref()
            .map_or(shown, |(_, filter)| shown.max(filter.most_verbose()))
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
        let (mut variables, mut shared) = (Variables::default(), Variables::default());
        let filter = |text: &str| Directives::parse_strictly(text).map(Filter::from);
        let log_file_filter = variables.parse("CAPTURE_LOG_FILE_FILTER", filter);
        Self {
            display: variables.parse("CAPTURE_DISPLAY", |text| {
                use DisplayMode::{Always, Failure, Live, Never};
                choose(
                    text,
                    &[
                        ("never", Never),
                        ("failure", Failure),
                        ("always", Always),
                        ("live", Live),
                    ],
                )
            }),
            rust_log: shared.parse("RUST_LOG", |text| Directives::parse(text).map(Filter::from)),
            format: variables.parse("CAPTURE_FORMAT", parse_template),
            fail_on: variables
                .parse("CAPTURE_FAIL_ON", Verbosity::parse_or_off)
                .and_then(|level| level_filter(level).to_level()),
            isolation: variables
                .parse("CAPTURE_ISOLATE", |text| {
                    choose(
                        text,
                        &[
                            ("auto", Isolation::Auto),
                            ("always", Isolation::Always),
                            ("never", Isolation::Never),
                        ],
                    )
                })
                .unwrap_or(Isolation::Auto),
            dir: variables.path("CAPTURE_DIR"),
            log_file: variables.path("CAPTURE_LOG_FILE").map(|path| {
                (
                    path,
                    log_file_filter.unwrap_or(Filter::new(LevelFilter::Trace, Vec::new())),
                )
            }),
            max_bytes: variables
                .parse("CAPTURE_MAX_BYTES", size)
                .unwrap_or(1 << 30),
            colour: variables.colour(),
            warning: shared
                .problems
                .pop()
                .map(|problem| format!("{problem}; reports ignore it")),
            problems: variables.problems,
        }
    }
}

#[derive(Default)]
struct Variables {
    problems: Vec<String>,
}

impl Variables {
    fn parse<T>(&mut self, name: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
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

    /// Made absolute now, because a test may change directory.
    fn path(&mut self, name: &str) -> Option<PathBuf> {
        let value = env::var_os(name)?;
        let path = value
            .to_str()
            .map_or_else(|| PathBuf::from(&value), |text| text.trim().into());
        if path.as_os_str().is_empty() {
            return None;
        }
        let problem = |error| format!("cannot resolve `{}`: {error}", path.display());
        self.note_problem(name, std::path::absolute(&path).map_err(problem))
    }

    fn colour(&mut self) -> bool {
        let text = |name| {
            env::var_os(name)
                .map(|value| value.to_string_lossy().trim().to_ascii_lowercase())
                .filter(|value| !value.is_empty())
        };
        let cargo = self.parse("CARGO_TERM_COLOR", |text| {
            choose(
                text,
                &[
                    ("auto", None),
                    ("always", Some(true)),
                    ("never", Some(false)),
                ],
            )
        });
        if text("NO_COLOR").is_some() {
            false
        } else if text("CLICOLOR_FORCE").is_some_and(|value| value != "0" && value != "false") {
            true
        } else {
            cargo.flatten().unwrap_or_else(|| {
                std::io::stdout().is_terminal()
                    && std::io::stderr().is_terminal()
                    && sys::streams::enable_colour()
            })
        }
    }
}

fn choose<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let lower = text.to_ascii_lowercase();
    let word = match lower.as_str() {
        "1" | "true" | "on" | "yes" => "always",
        "0" | "false" | "off" | "no" => "never",
        other => other,
    };
    choices
        .iter()
        .find(|(name, _)| *name == word)
        .map(|(_, choice)| *choice)
        .ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            format!(
                "unknown value `{text}`; {}",
                spelling::expected(text, &names)
            )
        })
}

fn size(text: &str) -> Result<usize, String> {
    let compact = text.to_ascii_lowercase().replace(['_', ' '], "");
    let (digits, unit) = compact.split_at(
        compact
            .find(|character: char| !character.is_ascii_digit())
            .unwrap_or(compact.len()),
    );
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
