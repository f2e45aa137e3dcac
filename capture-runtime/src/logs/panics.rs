//! What a log capture knows of a panic, and makes of it.

use super::LogCapture;
use super::data::SpanRecord;
use super::outputs::{Update, mirror};
use super::store::Mark;
use super::{facades, routing};
use std::panic::Location;

pub(super) const PANIC_TARGET: &str = "panic";
/// As `std` words it.
const NO_MESSAGE: &str = "Box<dyn Any>";

/// The spans that this thread is in, with their fields.
pub(crate) fn open_spans() -> String {
    let spans = routing::find_entered_span(|span| Some(span.with_ancestors()));
    SpanRecord::labels(&spans.unwrap_or_default())
}

impl LogCapture {
    pub(crate) fn log_panic(&self, message: Option<&str>, place: Option<&Location<'_>>) {
        // So that it is this test's alone, even on a thread that others may share.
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
            );
        });
    }

    /// Takes the latest such record back, because that panic has ended the body or a case.
    pub(crate) fn withdraw_panic(&self, message: Option<&str>) {
        let wanted = (
            log::Level::Error,
            PANIC_TARGET,
            message.unwrap_or(NO_MESSAGE),
        );
        let mut state = self.owner().state();
        let mut captured = state.view(self.id()).case.captured.iter().copied();
        if let Some(index) = captured.rfind(|index| state.journal.text_of(*index) == wanted) {
            state.view_mut(self.id()).withdraw(index);
            state.journal.marks.set(&[index], Mark::Withdrawn);
            mirror::send(
                self.owner(),
                &state,
                &Update::Marked(vec![index], Mark::Withdrawn),
            );
        }
    }
}
