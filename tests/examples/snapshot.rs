//! An `insta` snapshot of what was logged: `cargo test -p capture-tests --example snapshot`.

fn migrate(from: u32, to: u32) {
    for version in from + 1..=to {
        log::info!(target: "db", version; "applying migration");
    }
    log::info!(target: "db", "up to date");
}

fn main() {
    env_logger::init();
    migrate(1, 3);
}

#[capture_runtime::capture_logs]
fn each_migration_is_logged(logs: &capture_runtime::LogCapture) {
    migrate(1, 3);
    insta::assert_snapshot!(logs.text(), @r"
    INFO db: applying migration version=2
    INFO db: applying migration version=3
    INFO db: up to date
    ");
}
