use capture_runtime::capture_logs;

#[capture_logs]
fn no_type_yet(logs: ) {}

#[capture_logs]
fn no_colon_yet(logs) {}

fn main() {}
