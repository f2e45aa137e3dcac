//! Capturing log records.
//!
//! A record goes one way: `facades` take it from `log` or `tracing`, `routing` finds the test
//! that owns it, `store` keeps it, and `outputs` copy it elsewhere. The `handle` reads it back as
//! `data`, through a `matcher`. When the `session` ends, `rules` give the verdict.

// Without `tracing` nothing opens a span, but the types that describe them stay public.
#![cfg_attr(not(feature = "tracing"), allow(dead_code))]

mod allow_list;
mod builder;
mod cases;
mod data;
mod facades;
mod guard;
mod handle;
mod id_map;
mod matcher;
mod outputs;
mod panics;
mod routing;
mod rules;
mod sections;
mod session;
mod store;

pub use builder::LogCaptureBuilder;
pub use data::{Facade, Record, SpanRecord, Value};
pub use facades::logger;
#[cfg(feature = "tracing")]
pub use facades::{layer, set_subscriber};
pub use guard::LogCaptureGuard;
pub use handle::{LevelGuard, LogCapture};
pub use matcher::{Matcher, SpanMatcher};

pub(crate) use facades::{
    can_capture_here, init_hint, init_hint_for_neighbour, install_wrapper, is_subscriber_set,
};
pub(crate) use guard::any_guard_has_failed;
pub(crate) use handle::{FIND_IN_OUTPUT, has_unwanted_record};
pub(crate) use outputs::{NewSpan, Replica, Transport, Update};
pub(crate) use panics::open_spans;
pub(crate) use routing::{OverLimit, tag_here};
pub(crate) use rules::{RerunCandidate, RerunReason, judge_replica};
pub(crate) use sections::{LazyReplica, Log};
pub(crate) use session::{Session, TestInfo, failures_at_exit, warn_of_settings};
pub(crate) use store::{Callsite, Entry, FieldName, RecordStatus, StoredField, TextKind};
