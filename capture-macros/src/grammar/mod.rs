//! The small languages that the attributes check at compile time and the runtime reads again
//! from builders and environment variables.
//!
//! A proc-macro crate can export nothing but macros, so the runtime gets these files through one:
//! see [`SOURCE`]. They may use `std` and each other only.

#![allow(dead_code, reason = "the runtime reads what the attributes only check")]

pub(crate) mod filter;
pub(crate) mod level;
pub(crate) mod spelling;
pub(crate) mod template;
#[cfg(test)]
mod tests;

pub(crate) const SOURCE: &str = concat!(
    "pub(crate) mod filter {",
    include_str!("filter.rs"),
    "}",
    "pub(crate) mod level {",
    include_str!("level.rs"),
    "}",
    "pub(crate) mod spelling {",
    include_str!("spelling.rs"),
    "}",
    "pub(crate) mod template {",
    include_str!("template.rs"),
    "}",
);
