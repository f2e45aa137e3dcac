//! Both guards in a target with `harness = false`, where everything runs on the main thread.

use capture_runtime::{LogCapture, StdioCapture};

fn main() {
    // nextest asks every target for its tests, and then for its ignored ones.
    let has = |flag: &str| std::env::args().any(|argument| argument == flag);
    if has("--list") {
        return print!(
            "{}",
            if has("--ignored") {
                ""
            } else {
                "guards: test\n"
            }
        );
    }

    let (start, started) = std::sync::mpsc::channel();
    let older_thread = std::thread::spawn(move || {
        started.recv().unwrap();
        log::info!("logged");
        print!("printed");
    });
    let (logs, io) = (
        LogCapture::builder().start(),
        StdioCapture::start().unwrap(),
    );
    start.send(()).unwrap();
    older_thread.join().unwrap();
    logs.check(["logged"]);
    io.assert_stdout("printed");
}
