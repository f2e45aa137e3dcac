#[support::serial_test::serial]
mod tests {
    #[capture_runtime::capture_stdio]
    fn unlocked() {}
}
