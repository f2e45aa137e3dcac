use capture_runtime::{capture_logs, capture_stdio};

#[capture_logs(level = "ERROR", fail_on = "WARN")]
fn fail_on_below_the_level() {}

#[capture_logs(filter = "db=warn", fail_on = "INFO")]
fn fail_on_below_the_filter() {}

#[capture_logs(filter = "info", level = "DEBUG")]
fn filter_and_level() {}

#[capture_logs(filter = "off", assert_no_logs)]
fn nothing_to_assert() {}

#[capture_logs(isolate = false)]
#[capture_stdio]
fn isolation() {}

#[capture_stdio(merge, should_exit(code = 2, stderr = "usage"))]
fn merged_stderr() {}

#[capture_stdio(should_exit(code = 2))]
#[should_panic]
fn exit_and_panic() {}

#[capture_logs(fail_on = "WARN")]
mod inherited {
    #[super::capture_logs(level = "ERROR")]
    fn by_a_function() {}
}

#[capture_logs(timeout = "10s", isolate = false)]
fn nothing_to_kill() {}

#[capture_stdio(assert_no_output, echo)]
fn echo_is_output() {}

#[capture_stdio(assert_no_output, should_exit(code = 2, stderr = "usage"))]
fn usage_is_output() {}

#[capture_logs(assert_no_logs, allow = "deprecated")]
fn nothing_is_allowed() {}

#[capture_logs(level = "WARN", assert_no_logs)]
mod silent {
    #[super::capture_logs(allow = "deprecated")]
    fn nothing_is_allowed_below_a_silent_module() {}
}

#[capture_logs(filter = "off", log_panics, fail_on = "WARN")]
fn a_panic_is_an_error() {}

#[capture_logs(subscriber = shop::subscriber(), isolate = false)]
fn a_subscriber_needs_a_process() {}

#[capture_logs(subscriber, isolate = false)]
fn so_does_the_flag() {}

#[capture_stdio(real_tty, echo)]
fn a_real_terminal_echoes_by_itself() {}

#[capture_stdio(real_tty, tty = false, merge = false, interactive = false)]
fn a_real_terminal_implies_three_flags() {}

#[capture_stdio(real_tty, should_exit(code = 2, stderr = "usage"))]
fn a_real_terminal_has_no_stderr() {}

fn main() {}
