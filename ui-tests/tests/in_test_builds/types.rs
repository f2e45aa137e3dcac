use capture_runtime::{capture_logs, capture_stdio};

#[capture_stdio(stdin = 42)]
fn stdin_is_no_bytes() {}

#[capture_logs(format = "{time:%H:%M}")]
fn strftime_without_the_feature() {}

#[capture_logs]
fn unsupported_result() -> Result<u32, String> {
    Ok(1)
}

#[capture_runtime::capture_logs(subscriber = 42)]
fn no_subscriber() {}
