//! The tests of `logs_ours`, with testing_logger.

#[macro_use]
mod repeat;

ten!({
    ten!({
        ten!({
            #[test]
            fn test() {
                testing_logger::setup();
                (0..100).for_each(|i| log::info!("request {i} served"));
                testing_logger::validate(|records| {
                    assert!(
                        records
                            .iter()
                            .any(|record| record.body.contains("request 99 served"))
                    )
                });
            }
        });
    });
});
