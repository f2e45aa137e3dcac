//! What fails a test besides its own checks.

mod allow;
mod fail_on;
mod log_panics;
mod size_limit;
mod strict_suites;
