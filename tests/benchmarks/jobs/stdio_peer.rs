//! The tests of `stdio_ours`, with test-fork.

#[macro_use]
mod repeat;

ten!({
    ten!({
        #[test_fork::test]
        fn first() {
            println!("hello");
        }

        #[test_fork::test]
        fn second() {
            println!("hello");
        }
    });
});
