use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs]
fn of_the_other_attribute(_io: &capture_runtime::StdioCapture) {}

#[capture_stdio]
fn the_other_way_round(_logs: capture_runtime::LogCapture) {}

#[capture_logs]
fn two(_first: &capture_runtime::LogCapture, _second: &capture_runtime::LogCapture) {}

#[capture_logs]
fn no_handle(_count: u32) {}

fn main() {}
