//! What a person is shown.

pub(crate) mod diagnosis;
mod display;
mod facts;
mod files;
mod hints;
mod late_recheck;
mod long_lines;
mod messages;
mod retries;
mod settings;
