//! What `#[capture_stdio]` takes and gives, and the checks of streams.

mod blocked_readers;
mod c_output;
mod environment;
mod in_place;
pub(crate) mod input;
pub(crate) mod output;
mod patterns;
mod quiet_output;
mod real_terminal;
mod terminal;
mod typing;
mod unflushed_prompts;
