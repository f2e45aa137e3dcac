use capture_runtime::capture_logs;

mod db {}

#[capture_logs(target = [db, crate::bd])]
fn misspelt() {}

#[capture_logs(target = crate::main)]
fn not_a_module() {}

#[capture_logs(target = shpo::db)]
fn no_such_crate() {}

fn main() {}
