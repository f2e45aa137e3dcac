//! Loggers and subscribers other than ours.

mod global_loggers;
mod set_by_the_test;
mod subscriber_option;
