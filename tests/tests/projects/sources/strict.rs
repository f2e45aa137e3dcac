//! Every shape of expansion, under the strictest surroundings.

#![no_std]
#![no_implicit_prelude]
#![forbid(unsafe_code)]
#![deny(
    warnings,
    clippy::pedantic,
    future_incompatible,
    rust_2018_idioms,
    unused_qualifications,
    unused_results,
    unreachable_pub
)]

#[cfg(test)]
mod tests {
    use ::renamed::{LogCapture, StdioCapture, capture_logs, capture_stdio};

    mod reexport {
        pub(super) use ::renamed as runtime;
    }

    #[capture_logs(crate = ::renamed)]
    fn empty() {}

    #[capture_logs(crate = reexport::runtime, target = ["a", "b"], level = DEBUG, display = Never, fail_on = "WARN", format = "{message}", isolate)]
    // On one line, which is when `unused_braces` looks.
    #[cfg_attr(any(), rustfmt::skip)]
    fn one_expression(logs: &LogCapture) { logs.assert_empty(); }

    #[capture_stdio(crate = ::renamed, stdin = "a", echo, interactive, merge, tty, timeout = "1000s 500ms")]
    #[capture_logs(crate = ::renamed, filter = "info", assert_no_logs, log_panics)]
    fn items_first(io: StdioCapture, _logs: LogCapture) {
        const NOTHING: &str = "";
        io.assert_stdout(NOTHING);
    }

    #[capture_stdio(crate = ::renamed)]
    fn result(io: &StdioCapture) -> ::core::result::Result<(), ::core::str::Utf8Error> {
        io.assert_stdout(::core::str::from_utf8(&io.stderr_bytes())?);
        ::core::result::Result::Ok(())
    }

    #[capture_logs(crate = ::renamed)]
    #[should_panic(expected = "meant")]
    fn diverges() {
        ::core::panic!("as meant")
    }

    #[capture_stdio(crate = ::renamed, should_exit(code = 3))]
    fn never_returns() -> ! {
        extern crate std;
        std::process::exit(3)
    }

    #[capture_logs(crate = ::renamed)]
    #[::pollster::test]
    async fn asynchronous(logs: &LogCapture) {
        logs.bind(async {}).await;
    }

    #[capture_logs(crate = ::renamed, allow = ["a", ::renamed::Matcher::warn()])]
    mod module {
        #[test]
        fn inherits(logs: &::renamed::LogCapture) {
            logs.assert_empty();
        }
    }
}
