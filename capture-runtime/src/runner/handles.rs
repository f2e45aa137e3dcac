//! What the expansion of an attribute calls inside the body.

use super::Run;
use crate::logs::LogCapture;
use crate::stdio::StdioCapture;

fn stdio_here() -> Option<StdioCapture> {
    Run::all_here()
        .iter()
        .find_map(|run| run.stdio.get().cloned())
}

#[must_use]
#[track_caller]
pub fn capture_logs_handle() -> LogCapture {
    let runs = Run::all_here();
    runs.iter().find_map(|run| run.logs.get().cloned()).expect(
        "cannot find this test's `LogCapture`: another attribute runs the body on a thread that is \
         not the test's; add `isolate` to `#[capture_logs]`",
    )
}

#[must_use]
#[track_caller]
pub fn capture_stdio_handle() -> StdioCapture {
    stdio_here().expect(
        "cannot find this test's `StdioCapture`: another attribute has dropped \
        `#[capture_stdio]`; change their order",
    )
}

/// Leaks a handle, for a test that must borrow it for `'static`.
pub fn leak<T>(handle: T) -> &'static mut T {
    Box::leak(Box::new(handle))
}

/// Closes stdin when the future of an `interactive` test ends. The async runtime would otherwise
/// wait for ever for a task that reads stdin.
pub struct CloseStdin;

impl Drop for CloseStdin {
    fn drop(&mut self) {
        if let Some(stdio) = stdio_here() {
            stdio.close_stdin();
        }
    }
}
