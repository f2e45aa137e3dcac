//! The colours of a report.

use crate::config::Settings;
use anstyle::{AnsiColor, Style};
use log::Level;

pub(super) const QUIET: Style = Style::new().dimmed();
pub(super) const HEADING: Style = Style::new().bold();
pub(super) const ERROR: Style = AnsiColor::Red.on_default().bold();

pub(super) fn of_level(level: Level) -> Style {
    match level {
        Level::Error => ERROR,
        Level::Warn => AnsiColor::Yellow.on_default(),
        Level::Info => AnsiColor::Green.on_default(),
        Level::Debug => AnsiColor::Blue.on_default(),
        Level::Trace => AnsiColor::Magenta.on_default(),
    }
}

/// Colours the text, unless colour is turned off.
pub(super) fn paint(style: Style, text: &str) -> String {
    if Settings::get().colour && !text.is_empty() {
        format!("{style}{text}{style:#}")
    } else {
        text.to_owned()
    }
}
