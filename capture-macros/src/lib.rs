//! The attributes of `capture-runtime`, which re-exports them.
//!
//! A test is expanded in two steps. [`annotate`] checks the options, takes the handle off the
//! signature and leaves a hidden attribute below all others. [`wrap`], that attribute, runs once
//! the other macros have produced a plain `fn()`, and puts the call into the runtime around it.

#![allow(rustdoc::private_intra_doc_links)]

mod annotate;
mod errors;
mod function;
mod handle;
mod interop;
mod kind;
mod module;
mod options;
mod package;
mod plan;
mod tokens;
mod wrap;

use kind::Kind;
use proc_macro::TokenStream;

// The attributes are documented here, because editors do not show docs written on a re-export.
// rustdoc only compiles the tests in the examples; `tests/tests/projects/manual.rs` runs them.

/// Captures the `log` and `tracing` records of a test, or of each test in an inline module.
///
/// ```rust
/// use capture_runtime::{LogCapture, Matcher, capture_logs};
///
/// #[capture_logs(target = "db", level = "INFO", assert_no_logs)]
/// fn is_quiet() {
///     log::debug!(target: "db", "below the level");
/// }
///
/// #[capture_logs(fail_on = "ERROR")]
/// fn reports_the_failure(logs: &LogCapture) {
///     std::thread::spawn(|| log::error!(attempts = 3; "giving up"))
///         .join()
///         .unwrap();
///     logs.assert_logged(Matcher::error().field("attempts", 3));
/// }
/// ```
///
/// | option | meaning | default |
/// |---|---|---|
/// | `target = shop::db`, `"db"` or `[a, b]` | only these module paths and those below | every target |
/// | `level = "DEBUG"` | the least severe level that is captured | `INFO` |
/// | `filter = "info,hyper=off"` | directives, in place of `target` and `level` | |
/// | `assert_no_logs` | any captured record fails the test | off |
/// | `fail_on = "ERROR"` | a record this severe that the test did not expect fails it | off |
/// | `allow = "deprecated"` or `[a, b]` | what a `Matcher`, a text or a `Vec` of them matches does not trip `fail_on`. It adds to a module's list | |
/// | `log_panics` | each panic on a thread or task of the test is also an `ERROR` record | off |
/// | `subscriber` | isolates the test, whose body gives the application's `tracing` subscriber to `set_subscriber`. That runs inside the capture, as the global one | off |
/// | `subscriber = EXPR` | the same, with that call made before the body | |
/// | `display = Always` | when the records are shown: `Never`, `Failure`, `Always` or `Live` | `Failure` |
/// | `format = "{level} {message}"` | the template for `LogCapture::text` and reports | |
/// | `isolate`, `isolate = false` | always, or never, run in a process of its own | as needed |
/// | `timeout = "10s"` | isolates the test, and kills and fails it after this time | none |
/// | `register = false` | never add `#[test]` | |
/// | `crate = path` | the path of this crate, if it is renamed | |
///
/// A parameter of type `&LogCapture` or `LogCapture` receives the handle. `#[test]` is added
/// unless the function has a test attribute. Write this attribute above all others.
///
/// # Limits of `subscriber`
///
/// The option needs the `tracing` feature.
///
/// - The expression of `subscriber = EXPR` runs before the body and outside any async runtime. It
///   only builds the subscriber, and installs neither that nor a logger.
/// - A subscriber that logs from `register_callsite` can hang, once any `tracing` statement has run
///   in the process. Test it under `#[capture_stdio]` alone.
/// - Each value is formatted twice, so one that can be formatted only once panics.
/// - A record counts as rejected only if no layer of the subscriber takes it. A per-layer filter
///   that decides event by event, such as one on a span's fields, counts as taking it.
/// - `enabled!` and `log_enabled!` say yes if either the subscriber or the capture wants the event.
/// - A span closes when the subscriber's `try_close` says so, as that of a `Registry` does.
/// - A reload looks like the making of another subscriber, so neither is noticed. One that the test
///   sets for a thread, without `layer()`, then gets no warning for statements that had run before.
///
/// # Limits of `log_panics`
///
/// - A panic hook that replaces ours while the test runs, in any test of the process, ends the
///   logging of panics. A warning says so, unless the test exits, or ours is kept by `take_hook` to
///   be put back later. Have that hook call the previous one, or add `isolate`.
/// - A panic on a pool that tests share counts only for the test that started the pool. Any other
///   test misses it, and gets no second run. Add `isolate`.
///
/// # Limits beside a panic hook
///
/// This section and the next three hold for `#[capture_stdio]` too.
///
/// A hook that replaces ours, in any test of the process, costs the report the panic's place and
/// spans. If the new hook prints, the message appears twice. Have it call the one from
/// `std::panic::take_hook`, or add `isolate` if it is a neighbour's.
///
/// # Limits of an isolated test
///
/// - One-time set-up runs again in each: a `Once`, a `#[ctor]` and a `#[dtor]`. Its neighbours run
///   meanwhile, so set-up that touches shared files must allow for that, as under nextest.
/// - Closing descriptors that the test did not open fails it. Run such code in a subprocess.
/// - expect-test's `UPDATE_EXPECT=1` updates one snapshot of a file at a time, since each test has
///   a process of its own. Run it again until they pass.
/// - It needs a temporary folder, except on Linux, where only `dir()` does. Set `TMPDIR`, or `TMP`
///   on Windows, to a folder that can be written.
///
/// # Limits beside other macros
///
/// - A test macro that we do not know may register the test as well, which then fails as
///   "registered twice". Add `register = false`.
/// - On a module, the attribute misses a test whose `#[test]` is written in a macro defined outside
///   the module, or whose test attribute has an unusual name. Put ours on such a test itself.
/// - A module's lock, such as `#[serial]`, cannot reach every test. The compiler then warns that
///   `the lock on the module does not reach this test`, with the fix.
/// - The function keeps a return type of `()`, `ExitCode`, or one whose name ends in `Result`. With
///   any other `Termination` type it returns the `ExitCode` that this reports. If other code calls
///   the test, share a plain function instead.
/// - Under `rusty_fork_test!`, `#[test_fork::test]` or `#[sealed_test]`, `exit(0)` midway passes, as
///   it does without us, and `should_exit` is a compile error. Use `isolate` or `#[capture_stdio]`
///   in place of that macro.
///
/// # Limits of a property
///
/// Only `proptest!` and `#[property_test]` below our attribute are judged case by case. A property
/// that is run in any other way is judged as a whole, at its end.
///
/// - `stdin` is given once, for all cases. Use `feed` in each.
/// - `assert_no_output` does not cover the making and dropping of arguments, whose output cannot be
///   told from proptest's own. Make them in the body to cover them.
/// - A case that fails because its own subscriber took events is not shrunk. Add `layer()`.
/// - A property that passes a second run still gets a warning, since it drew new cases. Add
///   `isolate`.
/// - With `fork` or `timeout`, `#[should_panic]` can take a failure of ours for its panic: after an
///   earlier case has panicked, if the capture lost records, or if the property is run in another
///   way. Leave `fork` and `timeout` off for a property that should panic.
///
/// # Limits in foreign code
///
/// - `ctrlc::try_set_handler` can refuse after a second. On Unix we take `SIGINT`, `SIGTERM` and
///   `SIGHUP` while some test has run for a second, unless they are ignored or handled. A test's own
///   handlers keep working. Call `ctrlc::set_handler`, which replaces ours.
/// - An `exit` in a test that is not isolated keeps its code with glibc, unless that is zero.
///   Otherwise the code is 101. To check a code, use `should_exit`.
/// - With memchr's `logging` feature, our own searches log at `DEBUG` and `TRACE`. Leave that out
///   with `filter = "trace,memchr=off"`.
/// - A child made by `fork` or a raw `clone` has no log capture, and cannot use the handle. It
///   writes to the test's streams, so have it print what you want to check. It ends as it would
///   without us, by the same signal or code.
/// - If a thread's first record comes from a `pthread_key_create` destructor,
///   `std::thread::current()` panics there. We catch that and keep the record, but a later panic
///   hook sees it, and under `panic = "abort"` it is fatal. Log once on that thread before it ends.
#[doc(alias("caplog", "traced_test", "test_log"))]
#[proc_macro_attribute]
pub fn capture_logs(options: TokenStream, item: TokenStream) -> TokenStream {
    annotate::item(Kind::Logs, options.into(), item.into()).into()
}

/// Captures stdin, stdout and stderr of a test, or of each test in an inline module.
///
/// ```rust
/// use capture_runtime::{StdioCapture, capture_stdio};
///
/// #[capture_stdio(stdin = "Ada\n")]
/// fn greets(io: &StdioCapture) {
///     let name = std::io::stdin().lines().next().unwrap().unwrap();
///     println!("Hello, {name}");
///     io.assert_stdout("Hello, Ada\n");
/// }
///
/// #[capture_stdio(should_exit(code = 2, stderr = "usage"))]
/// fn rejects_bad_arguments() {
///     eprintln!("usage: greet NAME");
///     std::process::exit(2);
/// }
/// ```
///
/// | option | meaning | default |
/// |---|---|---|
/// | `stdin = EXPR` | the input, any `AsRef<[u8]>` | empty |
/// | `interactive` | a read of empty stdin waits for `StdioCapture::feed` | end of file |
/// | `echo` | each input line appears in stdout when it is read (Linux) | off |
/// | `merge` | stderr goes into stdout, in write order | off |
/// | `real_tty` | the three streams are one terminal, which echoes and ends lines with `\r\n`. It implies `tty`, `merge` and `interactive` (Unix) | off |
/// | `tty` | stdout and stderr are two terminals, with no echo and plain newlines (Unix) | off |
/// | `strip_ansi` | text reads, checks and the report leave out escape sequences | off |
/// | `assert_no_output` | any byte on stdout or stderr fails the test | off |
/// | `should_exit(code = 2, stdout = "..", stderr = "..")` | the body must exit with this code, and the texts must occur | |
/// | `should_exit(code = 2, check = EXPR)` | after the exit, this function or closure is given the `&Output`, and its panic fails the test | |
/// | `env = [("NO_COLOR", "1")]`, `env_remove = ["HOME"]` | the test's process starts with these variables set or removed | |
/// | `timeout = "10s"` | kills and fails the test after this time | none |
/// | `display = Always` | when the output is shown: `Never`, `Failure`, `Always` or `Live` | `Failure` |
/// | `register = false` | never add `#[test]` | |
/// | `crate = path` | the path of this crate, if it is renamed | |
///
/// A parameter of type `&StdioCapture` or `StdioCapture` receives the handle. The body runs in
/// a process of its own, so it shares no `static` with other tests. A program that it starts with
/// `Command` inherits the captured streams, and is killed if the test fails.
///
/// # Limits of the options
///
/// - **`stdin`** alone is a file, which can seek. With `interactive` it is a pipe.
/// - **`echo`** needs a reader that blocks in `read`, `splice` or `poll` on stdin, in a thread or a
///   subprocess. One that waits with `select` or `epoll` is not noticed and gets nothing, so leave
///   `echo` off for it.
/// - **`merge`** keeps the place of only whole lines of stdout, since Rust and C each buffer a line
///   until it ends, as at a terminal. Flush after part of a line.
/// - **`real_tty`** and **`tty`** answer no query, such as for the cursor's position. The test can,
///   with `expect_stdout` and `feed`.
/// - **`tty`** without `merge` types nothing on stderr's terminal, where pagers and a shell's job
///   control look. Use `real_tty`.
/// - **`strip_ansi`** emulates no screen. It drops the cursor movements that a full-screen program
///   uses for spaces, so a negative check on its words can pass. Play the output back with vt100.
/// - **On Windows**, a program that opens the console reads the real keyboard.
/// - **`env`** and **`env_remove`** take literals. A test's lists add to its module's, and win where
///   both name a variable. A name that starts with `CAPTURE_` is a compile error, since those
///   configure the whole run.
/// - **`should_exit`** holds up an exit on another thread while the body goes on to its next wait.
///   It gives up once the body has been blocked for 100 ms, so a wait after a longer sleep is not
///   judged. Neither is any wait on Windows, nor one that the exiting thread has yet to begin. It also
///   misses a body that fails by `resume_unwind` or an `Err`, and then waits for the exiting thread,
///   as `thread::scope` does. Run the binary in those cases.
///
/// # Debuggers, runners and coverage
///
/// These hold for an isolated `#[capture_logs]` test too.
///
/// - **Under a debugger**, a test that is started with `--exact` and `--nocapture` runs in place.
///   Then `timeout` is off, a terminal sends no signals, and `should_exit` cannot see the code and
///   fails. With the same two flags, `CAPTURE_ISOLATE=never` runs a test in place without a
///   debugger. It keeps `timeout`, and leaves a `should_exit` test in its child.
/// - **A `runner` key in `.cargo/config.toml` is invisible to tests.** If the child needs the
///   runner, also set `CARGO_TARGET_<TRIPLE>_RUNNER`, through which it is then started.
/// - **valgrind reports "possibly lost" memory**, because a child exits with threads still running.
///   Use `valgrind -q --leak-check=full --errors-for-leak-kinds=definite --error-exitcode=1`.
/// - **A child writes its own coverage profile**, so `LLVM_PROFILE_FILE` needs `%p` or `%m`, as its
///   default has.
/// - **A run that we fail at its end, or for `exit(0)`, writes no coverage**, because it skips the
///   other exit handlers. Mend that failure first, or `isolate` the test so that it fails in the
///   usual way.
/// - **Under `-Zpanic-abort-tests` there can be no child.** A test that needs one, or that has
///   `#[should_panic]`, fails. Run those with `panic = "unwind"`.
#[proc_macro_attribute]
pub fn capture_stdio(options: TokenStream, item: TokenStream) -> TokenStream {
    annotate::item(Kind::Stdio, options.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __capture_inherit(plan: TokenStream, item: TokenStream) -> TokenStream {
    annotate::inherited(plan.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __capture_wrap(plan: TokenStream, item: TokenStream) -> TokenStream {
    wrap::function(plan.into(), item.into()).into()
}
