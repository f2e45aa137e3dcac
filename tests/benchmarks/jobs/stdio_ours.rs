//! 200 trivial tests, each in a process of its own.

#[macro_use]
mod repeat;

ten!({
    ten!({
        #[capture_runtime::capture_stdio]
        fn first() {
            println!("hello");
        }

        #[capture_runtime::capture_stdio]
        fn second() {
            println!("hello");
        }
    });
});
