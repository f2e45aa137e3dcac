use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs(level, target = 7, assert_no_logs = "yes", format =)]
fn values() {}

#[capture_logs(target = [])]
fn no_target() {}

#[capture_stdio(echo merge)]
fn comma() {}

#[capture_stdio(timeout = 10, should_exit = 2)]
fn numbers() {}

#[capture_stdio(should_exit(stderr = "usage"))]
fn no_code() {}

#[capture_stdio(should_exit(code = 2, sterr = "usage"))]
fn unknown_part() {}

#[capture_stdio(should_exit(code = 2, stdout = ""))]
fn empty_text() {}

#[capture_logs(allow, log_panics = "yes")]
fn nothing_to_allow() {}

#[capture_logs(allow = [])]
fn empty_list() {}

#[capture_logs(allow("deprecated"), log_panics(true))]
fn parentheses() {}

fn main() {}
