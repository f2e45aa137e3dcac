//! The small languages that the attributes check at compile time, and that the runtime reads again
//! from builders and environment variables. One parser serves both, so they cannot disagree.
//!
//! This is a part of `capture-runtime`, and may change in any release.

pub mod filter;
pub mod level;
pub mod spelling;
pub mod template;
#[cfg(test)]
mod tests;
