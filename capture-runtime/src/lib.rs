//! Test what Rust code logs and prints, on stable Rust, under plain parallel `cargo test` and
//! under nextest.
//!
//! 1. Put [`capture_logs`] or [`capture_stdio`] on a test. Both may be on one test.
//! 2. Take a [`LogCapture`] or a [`StdioCapture`] as a parameter.
//! 3. Describe records with a [`Matcher`], or compare the streams with text.
//! 4. If the test fails, read the report: it has the cause, then all that was captured.
//!
//! A test sees all of its own output, from every thread that it starts, and nobody else's. If
//! capture cannot work, or a check could never fail, the test fails and says why.
//!
//! Where there is no attribute, as in this doctest, start a capture by hand:
//!
//! ```
//! use capture_runtime::{LogCapture, Matcher, StdioCapture};
//!
//! let logs = LogCapture::builder().start();
//! let io = StdioCapture::start()?;
//!
//! log::warn!(attempt = 2; "retrying");
//! println!("done");
//!
//! logs.assert_logged(Matcher::warn().contains("retrying").field("attempt", 2));
//! io.assert_stdout("done\n");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # Features
//!
//! | feature | default | effect |
//! |---|---|---|
//! | `tracing` | on | captures `tracing` events and spans as well as `log` records |
//! | `strftime` | off | allows `{time:%H:%M}` in a `format` |
//!
//! On a target that is neither Unix nor Windows, such as WebAssembly, this crate is empty.
//!
//! The manual is the `docs` folder of the repository. It also lists the variables, such as
//! `CAPTURE_DISPLAY=live` and `RUST_LOG`, that change what is shown without a rebuild.

// A user's other tests must still build for a target that has no processes, such as WebAssembly.
#![cfg(any(unix, windows))]
#![deny(missing_docs)]

mod config;
mod isolate;
mod logs;
mod report;
mod runner;
mod stdio;
mod sys;
mod wait;

pub use capture_macros::{capture_logs, capture_stdio};
pub use config::DisplayMode;
#[doc(no_inline)]
pub use log::Level;
#[cfg(feature = "tracing")]
pub use logs::layer;
pub use logs::{
    Facade, LevelGuard, LogCapture, LogCaptureBuilder, LogCaptureGuard, Matcher, Record,
    SpanMatcher, SpanRecord, Value, logger,
};
pub use stdio::{DisabledGuard, Output, Pattern, StdioCapture, StdioCaptureGuard};

/// For the attributes' expansions. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::runner::{
        CaseGuard, CloseStdin, Returned, Test, capture_logs_handle, capture_stdio_handle, leak,
        parent_holds_file_locks, run_body_as_case, run_case, supervise_locked,
    };
    pub use crate::stdio::{ExpectedExit, StdioOptions, check, input};
    pub use capture_macros::{__capture_inherit, __capture_wrap};
    pub use std::process::ExitCode;
    pub use std::sync::atomic::AtomicBool as Started;
}
