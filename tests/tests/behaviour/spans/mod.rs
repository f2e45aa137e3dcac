//! `tracing` spans and their checks.

mod against_fmt;
mod around_records;
pub(crate) mod checks;
mod messages;
mod near_misses;
mod repeated_checks;
