//! The environment variables of this process.

/// Sets a variable, or removes it if there is no value.
///
/// Call this only for a test that has the process to itself, before its body starts.
pub(crate) fn set_variable(name: &str, value: Option<&str>) {
    // SAFETY: before a sole test's body starts, libtest's main thread only waits for the test, and
    // `std` takes a lock whenever it reads the environment.
    unsafe {
        match value {
            Some(value) => std::env::set_var(name, value),
            None => std::env::remove_var(name),
        }
    }
}
