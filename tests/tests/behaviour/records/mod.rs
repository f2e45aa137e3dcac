//! What `#[capture_logs]` takes, and the checks of records.

mod exact_levels;
mod guards;
mod matchers;
mod reading;
mod secrets;
mod selection;
mod sequences;
mod spellings;
pub(crate) mod targets;
mod vacuous_checks;
mod waits;
