use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs(level = "INOF", display = Sometimes, fail_on = Fatal)]
fn independent_mistakes_come_together() {}

#[capture_logs(target = ["app", "db::*"])]
fn target() {}

#[capture_logs(filter = "info,db=loud")]
fn filter() {}

#[capture_logs(filter = "degub")]
fn filter_with_a_misspelt_level() {}

#[capture_logs(filter = "db[query]=debug")]
fn filter_by_span() {}

#[capture_logs(filter = "")]
fn empty_filter() {}

#[capture_logs(format = "{level} {mesage}")]
fn placeholder() {}

#[capture_logs(format = "{level:wide}")]
fn width() {}

#[capture_logs(format = "{level")]
fn unclosed() {}

#[capture_logs(format = "%(message)s")]
fn no_placeholder() {}

#[capture_stdio(timeout = "10")]
fn duration() {}

#[capture_stdio(timeout = "0s")]
fn zero_duration() {}

#[capture_logs(filter = "self::db=debug")]
fn relative_in_a_filter() {}

fn main() {}
