//! The shop's tests: `cargo test -p shop`.

mod binary;
mod cli;
mod fixture;
mod server;
mod service;
mod telemetry;

/// A wait ends as soon as it is satisfied, so a long time-out costs nothing.
const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(60);
