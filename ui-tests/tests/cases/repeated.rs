use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs(level = "INFO", level = "WARN", target = "a", target = "b")]
fn options() {}

#[capture_stdio(should_exit(code = 1, code = 2))]
fn part() {}

#[capture_logs(level = "INFO")]
#[capture_logs(target = "a")]
fn attribute() {}

#[capture_logs(allow = "a", allow = "b")]
fn list() {}

#[capture_logs(log_panics, log_panics = false)]
fn flag() {}

fn main() {}
