//! Loggers and subscribers other than ours.

mod global_loggers;
mod rejected_records;
mod set_by_the_test;
mod set_subscriber;
mod subscriber_option;
