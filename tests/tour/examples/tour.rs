//! A short tour: `cargo test --example tour`. Each test passes, and shows what it captured.

use std::io::Write;

fn sync_inventory() {
    tracing::info_span!("sync", store = "north").in_scope(|| {
        log::info!(target: "inventory", "connecting");
        tracing::warn!(target: "inventory", attempt = 1, "retrying");
    });
    std::thread::spawn(|| log::info!(target: "inventory", rows = 42; "synced"))
        .join()
        .unwrap();
}

fn ask_name() {
    print!("Name? ");
    std::io::stdout().flush().unwrap();
    let name = std::io::stdin().lines().next().unwrap().unwrap();
    println!("Hello, {name}");
    eprintln!("greeted 1 person");
}

fn main() {
    sync_inventory();
    ask_name();
}

#[cfg(test)]
mod tests {
    use super::{ask_name, sync_inventory};
    use capture_runtime::{Level, LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};

    #[capture_logs(display = Always)]
    fn log_and_tracing_from_every_thread(logs: &LogCapture) {
        sync_inventory();
        logs.check_present(["connecting", "synced"]);
        logs.assert_logged(Matcher::warn().in_span("sync").field("attempt", 1));
        logs.assert_not_logged(Level::Error);
    }

    #[capture_stdio(stdin = "Ada\n", display = Always)]
    fn stdin_stdout_and_stderr(io: &StdioCapture) {
        ask_name();
        io.assert_stdout("Name? Hello, Ada\n");
    }

    #[capture_stdio(should_exit(code = 2, stderr = "usage"), display = Always)]
    fn a_program_that_exits() {
        eprintln!("usage: greet [--loud]");
        std::process::exit(2);
    }
}
