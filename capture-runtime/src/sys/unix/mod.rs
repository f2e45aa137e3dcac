//! Linux and macOS, on POSIX calls.

pub(crate) mod link;
pub(crate) mod pipe;
pub(crate) mod process;
pub(crate) mod streams;
pub(crate) mod terminal;
