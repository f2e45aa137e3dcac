//! The tests of the crates that `generate.py` writes. They use each dependency of the runtime.

// The runtime is an empty crate on other targets, and the manual gives this line for them.
#[cfg(all(test, any(unix, windows)))]
mod tests {
    use capture_runtime::{LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
    use std::time::Duration;

    // The exact check would see what a dependency logs while the runtime calls it. Only memchr does
    // that, with its `logging` feature, and the manual says to filter it out.
    #[capture_logs(filter = "trace,memchr=off", format = "{time:%Y} {message}")]
    fn captures_both_facades(logs: &LogCapture) {
        let worker = std::thread::spawn(|| {
            let _span = tracing::info_span!("request", id = 7).entered();
            log::warn!(attempt = 2, error:err = std::fmt::Error; "retrying");
            tracing::info!(rows = 1.5, "saved");
        });
        worker.join().unwrap();

        let text = logs.text();
        assert!(text[..4].parse::<u16>().is_ok(), "no year in {text}");
        logs.check([
            Matcher::warn().regex("^retry").field("attempt", 2),
            Matcher::info().field("rows", 1.5).span_field("id", 7),
        ]);
    }

    #[capture_logs(filter = "trace,memchr=off", assert_no_logs)]
    #[capture_stdio(stdin = "Ada\n", strip_ansi, timeout = "1min")]
    fn captures_the_streams(io: &StdioCapture) {
        let name = std::io::stdin().lines().next().unwrap().unwrap();
        println!("Hello, \x1b[1m{name}\x1b[0m");
        io.wait_for_stdout("Ada", Duration::from_secs(60));
        io.assert_stdout("Hello, Ada\n");
    }

    // The search for the nearest record calls memchr, whose own records must not deadlock it.
    #[capture_logs(level = "TRACE", timeout = "1min")]
    #[should_panic(expected = "no record matches")]
    fn explains_a_failed_check(logs: &LogCapture) {
        log::info!("the order has been saved");
        logs.assert_logged("the order has been paid");
    }
}
