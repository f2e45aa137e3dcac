//! The attributes on modules, and beside those of other crates.

mod modules;
mod properties;
pub(crate) mod stacking;
