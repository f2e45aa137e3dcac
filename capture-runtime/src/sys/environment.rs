//! The environment variables of this process.

/// Sets a variable, or removes it if there is no value.
///
/// Call this only for a test that has the process to itself, before its body starts.
pub(crate) fn set_variable(name: &str, value: Option<&str>) {
    // SAFETY: the harness's main thread only waits at that point, and `std` locks its own reads.
    unsafe {
        match value {
            Some(value) => std::env::set_var(name, value),
            None => std::env::remove_var(name),
        }
    }
}
