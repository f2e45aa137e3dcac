//! Runs a test's body in a process of its own: the same binary, told to run just that test.
//!
//! The parent holds the other end of the child's streams and a side channel. The child reports
//! that it has started and how it finished, because an exit status proves neither.

mod child;
mod codec;
mod command;
mod exit;
mod journal;
mod message;
mod parent;
mod relay;

pub(crate) use child::ParentLink;
pub(crate) use command::Environment;
pub(crate) use exit::timed_out;
pub(crate) use journal::transport;
pub(crate) use parent::{Job, supervise};
pub(crate) use relay::print_lossy;
