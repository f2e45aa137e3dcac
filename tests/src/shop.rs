//! A library under test.

pub fn check_out(items: usize) {
    log::info!(items; "checking out");
    log::debug!("looking up prices");
}
