//! The process of a test, and the ways in which it can end.

mod exit_check;
mod exits;
mod harness_death;
mod isolated_crashes;
mod isolation;
mod panic_hooks;
mod should_panic;
mod signal_handlers;
mod waits_at_exit;
mod what_a_test_may_do;
