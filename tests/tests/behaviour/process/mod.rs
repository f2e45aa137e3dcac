//! The process of a test, and the ways in which it can end.

mod child_start;
mod exit_check;
mod exits;
mod forks;
mod harness_death;
mod isolated_crashes;
mod isolation;
mod panic_hooks;
mod resources;
mod should_panic;
mod signal_handlers;
mod waits_at_exit;
