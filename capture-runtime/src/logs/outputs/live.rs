//! Lines that are shown as they are logged.

use crate::config::{DisplayMode, Settings};
use crate::logs::store::{Owner, State};
use crate::report::Layout;

/// The line for the newest record, if a capture with `display = Live` shows it.
pub(super) fn line(owner: &Owner, state: &State, index: u32) -> Option<String> {
    for view in &state.live {
        if let DisplayMode::Live = view.options.display {
            let callsite = state.journal.callsite_of(index);
            let by_variable = Settings::get().shows(callsite.level, &callsite.target);
            if by_variable.unwrap_or(view.case.captured.last() == Some(&index)) {
                let line = state.listing(&state.live[0]).line(index);
                let layout = Layout::for_people(view.options.format.as_deref(), &owner.name);
                return Some(layout.marked(&line));
            }
        }
    }
    None
}
