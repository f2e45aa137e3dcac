//! A small shop: an HTTP service that takes orders, and a command-line tool.
//!
//! It is an ordinary program that knows nothing of capture-runtime. Its tests are in `tests/shop`.

mod accounts;
pub mod cli;
mod orders;
pub mod receipts;
mod request_span;
pub mod service;
mod stock;
mod telemetry;
mod trace_file;

pub use telemetry::{Telemetry, telemetry};
