//! Runs code before `main`, through the loader's list of initialisers.

/// Evaluates an expression, which must not panic, before `main`.
macro_rules! before_main {
    ($action:expr) => {
        #[allow(unsafe_code)]
        #[used]
        #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
        #[cfg_attr(
            target_vendor = "apple",
            unsafe(link_section = "__DATA,__mod_init_func")
        )]
        #[cfg_attr(
            all(unix, not(target_vendor = "apple")),
            unsafe(link_section = ".init_array")
        )]
        static BEFORE_MAIN: extern "C" fn() = {
            extern "C" fn run() {
                $action
            }
            run
        };
    };
}

pub(crate) use before_main;
