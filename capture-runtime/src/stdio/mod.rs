//! Capturing the standard streams.
//!
//! Output goes into pipes or terminals that a [`Collector`] drains. The collector lives in the
//! parent of an isolated test, where it survives a crash, or else on a thread of this process. The
//! handle reaches it through a [`Source`] either way.

// The reference shows the methods of `StdioCapture` in the order of these modules.
mod assert;
mod expect;
mod handle;

mod guard;
mod wait_for;

mod ansi;
mod collected;
mod collector;
mod expectation;
mod flush;
mod hints;
mod in_place;
mod input;
mod options;
mod output;
mod pattern;
mod quote;
mod regex;
mod stream;
mod unread;

pub use guard::StdioCaptureGuard;
pub use handle::{DisabledGuard, StdioCapture};
pub use options::{ExpectedExit, StdioOptions, check, input};
pub use output::Output;
pub use pattern::Pattern;

pub(crate) use ansi::colour_hint;
pub(crate) use collected::Collected;
pub(crate) use collector::{ChildStreams, Collector, Forward, Request, Source};
pub(crate) use flush::{flush_buffers, flush_unless_held};
pub(crate) use in_place::InPlace;
pub(crate) use input::Input;
pub(crate) use stream::Stream;
