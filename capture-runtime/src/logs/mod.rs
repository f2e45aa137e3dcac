//! Capturing log records.
//!
//! A record goes one way: `facades` take it from `log` or `tracing`, `routing` finds the test
//! that owns it, and `store` keeps it. The `handle` reads it back as `data`, through a `matcher`,
//! and the `session` gives the verdict.

// Without `tracing` nothing opens a span, but the types that describe them stay public.
#![cfg_attr(not(feature = "tracing"), allow(dead_code))]

mod builder;
mod data;
mod facades;
mod guard;
mod handle;
mod matcher;
mod routing;
mod session;
mod store;
mod verdict;

pub use builder::LogCaptureBuilder;
pub use data::{Record, SpanRecord, Value};
#[cfg(feature = "tracing")]
pub use facades::layer;
pub use facades::logger;
pub use guard::LogCaptureGuard;
pub use handle::{LevelGuard, LogCapture};
pub use matcher::Matcher;

pub(crate) use facades::{init_hint, install};
pub(crate) use routing::{OverLimit, is_captured_here};
pub(crate) use session::{Ended, Host, Session, any_guard_has_failed, injected, problems_at_exit};
pub(crate) use store::{Mirror, Mirrored, Offence};
pub(crate) use verdict::Failure;
