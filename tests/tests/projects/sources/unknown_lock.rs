#![cfg(test)]

macro_rules! locked_module {
    ($name:ident, $key:ident) => {
        #[serial_test::serial($key)]
        mod $name {
            #[capture_runtime::capture_stdio]
            fn unlocked() {}

            #[capture_runtime::capture_stdio]
            #[test]
            fn locked() {}
        }
    };
}

locked_module!(tests, database);
