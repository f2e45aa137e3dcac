use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs]
struct StillDefined;

#[capture_stdio]
impl StillDefined {}

#[capture_logs]
async fn no_runtime(_logs: &capture_runtime::LogCapture) {}

// As if another attribute had replaced the function.
#[capture_runtime::__private::__capture_wrap(capture_logs())]
struct Replaced;

fn main() {
    // All are still emitted, so using them adds no error.
    let _ = (StillDefined, no_runtime, Replaced);
}
