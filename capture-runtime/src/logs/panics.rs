//! Turns panics into records for the `log_panics` option, and names the spans of a panic.

use super::LogCapture;
use super::outputs::{Update, mirror};
use super::store::{Journal, RecordStatus, State};
use super::{facades, routing};
use crate::config::filter::PANIC_TARGET;
use crate::report::SpanLabel;
use std::panic::Location;
use std::thread::{self, Thread};

/// The text that `std` prints for a panic whose payload is not a string.
const NO_MESSAGE: &str = "Box<dyn Any>";

/// The spans that this thread is in, with their fields.
pub(crate) fn open_spans() -> String {
    let path = routing::find_entered_span(|span| Some(span.path(u64::MAX)));
    SpanLabel::whole_path(&path.unwrap_or_default(), "")
}

impl LogCapture {
    pub(crate) fn log_panic(&self, message: Option<&str>, place: Option<&Location<'_>>) {
        // `scope` binds the thread to this test, so no other test sees the record even if the
        // thread is shared.
        self.scope(|| {
            facades::submit(
                &log::Record::builder()
                    .level(log::Level::Error)
                    .target(PANIC_TARGET)
                    .file(place.map(Location::file))
                    .line(place.map(Location::line))
                    .args(format_args!("{}", message.unwrap_or(NO_MESSAGE)))
                    .build(),
                (0, 0),
                false,
            );
        });
    }

    /// Removes the latest panic record with this message from the capture and the report. That
    /// panic ended the test body or one run of it, so it is already reported as the failure.
    pub(crate) fn withdraw_panic(&self, message: Option<&str>) {
        let (message, mut state) = (message.unwrap_or(NO_MESSAGE), self.owner().state());
        let has_message = |journal: &Journal, index| journal.headline_of(index).2 == message;
        if let Some(index) = self.forget_panic(&mut state, &has_message) {
            let status = RecordStatus::Withdrawn;
            state.journal.statuses.set(&[index], status);
            mirror::send(self.owner(), &state, &Update::Status(vec![index], status));
        }
    }

    /// Removes this thread's latest panic record from the capture of a guard that is being unwound.
    /// Enclosing captures keep the record, since the panic may yet be caught.
    pub(super) fn drop_latest_panic_record(&self) {
        let is_of_this_thread = |journal: &Journal, index| {
            let thread = journal.context_of(index).thread.as_ref();
            thread.map(Thread::id) == Some(thread::current().id())
        };
        self.forget_panic(&mut self.owner().state(), &is_of_this_thread);
    }

    /// Removes from this capture the latest panic record that `is_meant` accepts, and returns its
    /// journal index.
    fn forget_panic(
        &self,
        state: &mut State,
        is_meant: &dyn Fn(&Journal, u32) -> bool,
    ) -> Option<u32> {
        let mut filters = state.live.iter().map(|view| view.filters.in_force());
        filters.find(|filter| filter.has_panics)?;
        let is_the_panic = |index: &u32| {
            let (level, target, _) = state.journal.headline_of(*index);
            (level, target) == (log::Level::Error, PANIC_TARGET) && is_meant(&state.journal, *index)
        };
        let mut captured = state.view(self.id()).case.captured.iter().copied();
        let index = captured.rfind(is_the_panic)?;
        state.view_mut(self.id()).withdraw(index);
        Some(index)
    }
}
