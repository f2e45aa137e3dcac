use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs(levle = "INFO")]
fn misspelt() {}

#[capture_stdio(colour)]
fn nothing_near() {}

#[capture_logs(stdin = "yes")]
fn of_the_other_attribute() {}

#[capture_logs("foo")]
fn no_name() {}

#[capture_runtime::capture_stdio(allow = "a", log_panics)]
fn of_the_logs() {}

fn main() {}
