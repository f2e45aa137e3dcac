//! 1,000 tests of 100 records and one assertion.

#[macro_use]
mod repeat;

ten!({
    ten!({
        ten!({
            #[capture_runtime::capture_logs]
            fn test(logs: &capture_runtime::LogCapture) {
                (0..100).for_each(|i| log::info!("request {i} served"));
                logs.assert_logged("request 99 served");
            }
        });
    });
});
