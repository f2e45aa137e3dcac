//! What the expansion of an attribute calls inside the body.

use super::{Run, child_exit};
use crate::logs::LogCapture;
use crate::stdio::StdioCapture;
use crate::sys::lock;

pub(super) fn stdio_here() -> Option<StdioCapture> {
    Run::all_here()
        .iter()
        .find_map(|run| run.stdio.get().cloned())
}

#[must_use]
#[track_caller]
pub fn capture_logs_handle() -> LogCapture {
    child_exit::note_handle();
    let runs = Run::all_here();
    runs.iter().find_map(|run| run.logs.get().cloned()).expect(
        "cannot find this test's `LogCapture`: another attribute runs the body on a thread that is \
         not the test's; add `isolate` to `#[capture_logs]`",
    )
}

#[must_use]
#[track_caller]
pub fn capture_stdio_handle() -> StdioCapture {
    child_exit::note_handle();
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
        // A program may exit at the end of its input, which must not hide that the body has failed.
        if let Some(run) = Run::all_here().first().filter(|_| std::thread::panicking()) {
            lock(&run.own_panic).get_or_insert_default();
        }
        if let Some(stdio) = stdio_here() {
            stdio.close_stdin();
        }
    }
}
