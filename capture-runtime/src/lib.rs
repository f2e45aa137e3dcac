//! Test what Rust code logs and prints, on stable Rust, under plain parallel `cargo test` and
//! under nextest.
//!
//! Put [`capture_logs`] or [`capture_stdio`] on a test, or both, and take a [`LogCapture`] or a
//! [`StdioCapture`] as a parameter. The test sees all of its own output, from every thread that it
//! starts, and nobody else's. If it fails, its report has the cause, then all that was captured.
//!
//! ```text
//! #[capture_logs(fail_on = "WARN")]
//! fn pays(logs: &LogCapture) {
//!     shop::pay(7);
//!     logs.assert_logged("order paid");
//! }
//! ```
//!
//! A doctest has no test function, so each example below starts its capture by hand. With the
//! attribute, leave that line out, and write its options on the attribute.
//!
//! # Records
//!
//! A string is searched for in the message, and a [`Matcher`] adds the level, fields and more. The
//! same checks serve `log` and `tracing`. A wait ends as soon as its record is there.
//!
//! ```
//! use capture_runtime::{LogCapture, Matcher};
//! use std::time::Duration;
//!
//! let logs = LogCapture::builder().start();
//! std::thread::spawn(|| {
//!     log::warn!(attempt = 1; "retrying");
//!     log::info!("connected");
//! });
//!
//! logs.wait_for("connected", Duration::from_secs(60));
//! logs.assert_logged(Matcher::warn().contains("retrying").field("attempt", 1));
//! logs.assert_not_logged(Matcher::error());
//! ```
//!
//! # Spans
//!
//! A [`SpanMatcher`] describes a span, [`Matcher::inside`] the records in one, and
//! [`LogCapture::tree`] shows both for a snapshot.
//!
//! ```
//! # #[cfg(feature = "tracing")] {
//! use capture_runtime::{LogCapture, Matcher, SpanMatcher};
//!
//! let logs = LogCapture::builder().start();
//! tracing::info_span!("request", id = 7).in_scope(|| {
//!     tracing::info_span!("store").in_scope(|| tracing::info!(target: "db", "stored"));
//! });
//!
//! let request = SpanMatcher::named("request").field("id", 7);
//! logs.assert_span(SpanMatcher::named("store").parent(&request).closed());
//! logs.assert_all(Matcher::any(), Matcher::any().inside(&request));
//! assert_eq!(logs.tree(), "request{id=7}\n  store\n    INFO db: stored\n");
//! # }
//! ```
//!
//! # A strict test
//!
//! With `fail_on`, a severe record fails the test at its end, unless a check has matched it or an
//! `allow` covers it. [`LogCapture::assert_no_secret`] searches every record and span.
//!
//! ```should_panic
//! use capture_runtime::{Level, LogCapture, Matcher};
//!
//! let logs = LogCapture::builder().fail_on(Level::Warn).allow("deprecated").start();
//! log::warn!("`colour` is deprecated"); // allowed
//! log::warn!("card declined"); // checked below
//! log::error!("disk full"); // unexpected, so the test fails
//!
//! logs.assert_logged(Matcher::warn().contains("declined"));
//! ```
//!
//! # Output
//!
//! Compare a whole stream, or look for a text or a [`Pattern`] in it. The attribute also gives a
//! test its input and variables, and checks an exit code.
//!
//! ```
//! use capture_runtime::{Pattern, StdioCapture};
//!
//! let io = StdioCapture::start()?;
//! println!("listening on 8080");
//! eprintln!("no TLS");
//!
//! let found = io.assert_stdout_contains(Pattern::regex(r"on (\d+)\n"));
//! assert_eq!(found[1], "8080");
//! io.assert_stderr("no TLS\n");
//! io.assert_not_printed("password");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # A conversation
//!
//! Each [`expect_stdout`](StdioCapture::expect_stdout) waits for the next match after the previous
//! one. Under `#[capture_stdio(interactive)]` a read waits, so you can [`feed`](StdioCapture::feed)
//! each answer after its prompt. A program that the test starts inherits the streams, and with
//! `real_tty` they are a terminal.
//!
//! ```text
//! #[capture_stdio(interactive)]
//! fn asks_first(io: &StdioCapture) {
//!     let mut shop = Command::new(env!("CARGO_BIN_EXE_shop"));
//!     let mut purge = shop.arg("purge").current_dir(io.dir()).spawn().unwrap();
//!     io.expect_stdout("Sure? ", Duration::from_secs(30));
//!     io.feed("y\n");
//!     assert!(purge.wait().unwrap().success());
//! }
//! ```
//!
//! A function can take the program's place, on a thread. Here its answers are fed in advance.
//!
//! ```
//! use capture_runtime::StdioCapture;
//! use std::io::{Write, stdin, stdout};
//!
//! fn log_in() {
//!     loop {
//!         print!("Password: ");
//!         stdout().flush().unwrap();
//!         if stdin().lines().next().unwrap().unwrap() == "hunter2" {
//!             return println!("Welcome");
//!         }
//!     }
//! }
//!
//! let (io, timeout) = (StdioCapture::start()?, std::time::Duration::from_secs(60));
//! io.feed("guess\nhunter2\n");
//! std::thread::spawn(log_in);
//!
//! io.expect_stdout("Password: ", timeout);
//! io.expect_stdout("Password: ", timeout);
//! io.expect_stdout("Welcome\n", timeout);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # Features
//!
//! | feature | default | effect |
//! |---|---|---|
//! | `tracing` | on | captures `tracing` events and spans as well as `log` records. `layer`, `set_subscriber` and the `subscriber` option need it |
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
pub use logs::{
    Facade, LevelGuard, LogCapture, LogCaptureBuilder, LogCaptureGuard, Matcher, Record,
    SpanMatcher, SpanRecord, Value, logger,
};
#[cfg(feature = "tracing")]
pub use logs::{layer, set_subscriber};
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
