//! Test what Rust code logs and prints.

#![deny(missing_docs)]

mod background;
mod config;
mod isolate;
mod logs;
mod needle;
mod outcome;
mod report;
mod runner;
mod scratch;
mod sorted_map;
mod stdio;
mod sys;
mod unpoisoned;

pub use capture_macros::capture_logs;
pub use capture_macros::capture_stdio;
pub use config::DisplayMode;
#[doc(no_inline)]
pub use log::Level;
#[cfg(feature = "tracing")]
pub use logs::layer;
pub use logs::{
    LevelGuard, LogCapture, LogCaptureBuilder, LogCaptureGuard, Matcher, Record, SpanRecord, Value,
    logger,
};
pub use stdio::{DisabledGuard, Output, StdioCapture, StdioCaptureGuard};

/// For the attributes' expansions. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::runner::{
        Returned, Test, begin_case, capture_logs_handle, capture_stdio_handle,
    };
    pub use crate::stdio::{StdioOptions, input};
    pub use capture_macros::{__capture_inherit, __capture_wrap};
    pub use std::process::ExitCode;
    pub use std::sync::atomic::AtomicBool as Started;
}
