//! Which test a record belongs to, and when a test runs twice.

mod late_workers;
mod no_second_run;
mod ownership;
mod routing_property;
pub(crate) mod second_runs;
mod shared_pools;
mod suite_property;
