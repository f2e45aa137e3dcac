//! However the process of a test ends, what the test captured is shown.

use capture_runtime::{capture_logs, capture_stdio};
use capture_tests::{Fixture, Lifeline, Run, fixture};

#[track_caller]
fn assert_shown(run: Run, cause: &str) -> Run {
    assert!(
        !run.succeeded && run.stderr.contains("last record"),
        "{}",
        run.text()
    );
    run.has_in_order(&[
        cause,
        "output of process::harness_death::fixtures::",
        "captured log",
        "last record",
    ])
    .has_once("last record")
}

fn in_process(ending: &str) -> Fixture {
    fixture!(ends)
        .env("ENDING", ending)
        .env("CAPTURE_ISOLATE", "never")
}

#[test]
fn an_exit_in_process() {
    let run = assert_shown(
        in_process("exit 0").run(),
        "the process exited before the body of",
    );
    assert_eq!(run.status.code(), Some(101));
    let run = assert_shown(
        in_process("exit 3").run(),
        "the process exited before the body of",
    );
    assert_eq!(
        run.status.code(),
        Some(if cfg!(all(target_os = "linux", target_env = "gnu")) {
            3
        } else {
            101
        })
    );
}

#[test]
fn a_fault_in_process() {
    assert_shown(in_process("fault").run(), "a segmentation fault");
}

#[test]
fn a_time_out_of_a_log_capture() {
    fixture!(times_out).run().fails().has_in_order(&[
        "timed out after 3s",
        "captured log",
        "last record",
    ]);
}

#[capture_logs(timeout = "10min")]
fn a_time_out_isolates_the_test() {
    assert!(crate::is_isolated());
}

#[test]
fn every_record_of_an_isolated_test_survives_its_sudden_end() {
    for records in [1, 63, 64, 10_000] {
        let root = tempfile::tempdir().unwrap();
        let fixture = fixture!(dies_at_once)
            .env("RECORDS", records.to_string())
            .env("CAPTURE_DIR", root.path());
        fixture
            .run()
            .fails()
            .has("crashed")
            .has(&format!("record {records} id={records}"));
        let log = root
            .path()
            .join("capture-tests/behaviour/process/harness_death/fixtures/dies_at_once/log.txt");
        assert_eq!(
            std::fs::read_to_string(log).unwrap().lines().count(),
            records + 1
        );
    }
}

#[cfg(windows)]
#[test]
fn ctrl_c() {
    assert_shown(in_process("ctrl-c").run(), "it was interrupted");
}

#[cfg(windows)]
#[test]
fn a_failing_run_keeps_its_code_if_exit_handlers_run_after_threads_are_killed() {
    let run = fixture!(fails).env("LATE_EXIT_HANDLERS", "1").run().fails();
    assert_eq!(run.status.code(), Some(101), "{}", run.text());
    run.has("exit handlers have run").has_once("panicked at");
}

/// A crash report is written to the same duplicate of stderr as a live line under a stdio guard.
#[cfg(windows)]
#[test]
fn a_console_shows_text_that_is_not_ascii() {
    use std::os::windows::process::CommandExt;
    const CREATE_NO_WINDOW: u32 = 0x0800_0000;
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args([
        "--exact",
        "process::harness_death::fixtures::reads_its_console",
        "--nocapture",
    ]);
    Run::from(command.creation_flags(CREATE_NO_WINDOW).output().unwrap()).passes();
}

/// Runs C's exit handlers when `msvcrt.dll` does, which Wine's version of it does not.
#[cfg(windows)]
#[ctor::ctor(unsafe)]
#[allow(unsafe_code)]
fn before_main() {
    unsafe extern "system" {
        safe fn FlsAlloc(destructor: extern "system" fn(usize)) -> u32;
        safe fn FlsSetValue(slot: u32, value: usize) -> i32;
    }
    unsafe extern "C" {
        safe fn _cexit();
    }
    extern "system" fn at_shutdown(_: usize) {
        _cexit();
        eprintln!("exit handlers have run");
    }
    if std::env::var_os("LATE_EXIT_HANDLERS").is_some() && !crate::is_isolated() {
        FlsSetValue(FlsAlloc(at_shutdown), 1);
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod linux {
    use super::*;
    use capture_tests::{Running, eventually};
    use std::os::unix::process::ExitStatusExt;

    fn fixture(names: &[&str]) -> Fixture {
        // A shell starts a background job with Ctrl-C ignored.
        Fixture::new("behaviour::process::harness_death", names)
            .through(&["env", "--default-signal"])
    }

    fn is_caught(harness: &Running, signal: i32) -> bool {
        let status = std::fs::read_to_string(format!("/proc/{}/status", harness.id())).unwrap();
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))
            .unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
    }

    fn send(harness: &Running, signal: i32) {
        // SAFETY: the call takes no pointer, and the id is that of our own child.
        assert_eq!(unsafe { libc::kill(harness.id().cast_signed(), signal) }, 0);
    }

    #[test]
    fn a_crash_in_process_ends_it_by_the_same_signal() {
        for (ending, cause, signal) in [
            ("abort", "it aborted", libc::SIGABRT),
            ("fault", "a segmentation fault", libc::SIGSEGV),
            ("overflow", "has overflowed its stack", libc::SIGABRT),
            (
                "overflow while logging",
                "has overflowed its stack",
                libc::SIGABRT,
            ),
            ("trap", "SIGTRAP", libc::SIGTRAP),
            ("abort holding stderr", "it aborted", libc::SIGABRT),
        ] {
            assert_eq!(
                assert_shown(in_process(ending).run(), cause)
                    .status
                    .signal(),
                Some(signal),
                "{ending}"
            );
        }
    }

    #[test]
    fn a_signal_shows_every_running_test_and_ends_the_children() {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            let ((listener, (name, port)), root) =
                (Lifeline::listen(), tempfile::tempdir().unwrap());
            let tests = ["hangs", "hangs_isolated", "hangs_printing"];
            let harness = fixture(&tests)
                .arg("--test-threads=3")
                .env(name, port)
                .env("CAPTURE_DIR", root.path())
                .start();
            let lifelines = tests.map(|_| Lifeline::accept(&listener));
            eventually("the signal is caught", || is_caught(&harness, signal));
            send(&harness, signal);

            let mut run = harness
                .finish()
                .has_once("did not finish")
                .has_once("| a prompt");
            assert_eq!(run.status.signal(), Some(signal));
            for (test, file, text) in [
                ("hangs", "log.txt", "in process"),
                ("hangs_isolated", "log.txt", "in a child"),
                ("hangs_printing", "stdout.txt", "a line"),
            ] {
                run = run.has_once(text).has_once(&format!(
                    "output of process::harness_death::fixtures::{test}\n"
                ));
                let folder = root
                    .path()
                    .join("capture-tests/behaviour/process/harness_death/fixtures")
                    .join(test);
                assert!(
                    std::fs::read_to_string(folder.join(file))
                        .unwrap()
                        .contains(text)
                );
                assert!(
                    std::fs::read_to_string(folder.join("failure.txt"))
                        .unwrap()
                        .contains("signal")
                );
            }
            for lifeline in lifelines {
                lifeline.assert_dies();
            }
        }
    }

    #[test]
    fn nextests_time_out_shows_the_running_test() {
        let (folder, (_listener, (name, port))) =
            (tempfile::tempdir().unwrap(), Lifeline::listen());
        let config = folder.path().join("nextest.toml");
        std::fs::write(
            &config,
            "[profile.default]\nslow-timeout = { period = \"5s\", terminate-after = 1 }",
        )
        .unwrap();
        if let Some(fixture) = fixture(&["hangs", "hangs_printing"]).under_nextest_with(&config) {
            fixture
                .env(name, port)
                .run()
                .has("2 timed out")
                .has_once("in process")
                .has_once("| a line");
        }
    }

    #[test]
    fn a_test_that_handles_signals_itself_is_left_alone() {
        for test in [
            "with_tokio",
            "with_signal_hook",
            "with_ctrlc",
            "with_an_ignored_signal",
        ] {
            fixture(&[test]).run().passes().lacks("did not finish");
        }
    }

    #[test]
    fn a_signal_is_given_back_when_the_slow_test_ends() {
        fixture(&["a_slow_test", "with_ctrlc"])
            .in_order()
            .run()
            .counts(2, 0);
    }

    #[test]
    fn a_stop_does_not_count_towards_a_time_out() {
        let (listener, (name, port)) = Lifeline::listen();
        let harness = fixture(&["waits_within_its_time"]).env(name, port).start();
        let mut lifeline = Lifeline::accept(&listener);
        send(&harness, libc::SIGSTOP);
        // The length of the stop is the input.
        std::thread::sleep(std::time::Duration::from_secs(6));
        send(&harness, libc::SIGCONT);
        assert!((0..1_000).all(|_| lifeline.is_alive()));
        drop(lifeline);
        harness.finish().passes();
    }
}

#[allow(unsafe_code)]
mod fixtures {
    use super::*;
    use std::hint::black_box;

    fn recurse(depth: u64, step: fn()) -> u64 {
        step();
        if black_box(true) {
            black_box([recurse(depth + 1, step); 64])[1]
        } else {
            depth
        }
    }

    #[capture_logs]
    fn ends() {
        log::info!("last record");
        match std::env::var("ENDING").unwrap().as_str() {
            "exit 0" => std::process::exit(0),
            "exit 3" => std::process::exit(3),
            "abort" => std::process::abort(),
            #[cfg(unix)]
            "trap" => signal_hook::low_level::raise(libc::SIGTRAP).unwrap(),
            "abort holding stderr" => {
                let _held = (std::io::stdout().lock(), std::io::stderr().lock());
                std::process::abort()
            }
            "overflow" => _ = recurse(0, || ()),
            "overflow while logging" => _ = recurse(0, || log::info!("deeper")),
            #[cfg(windows)]
            "ctrl-c" => interrupt(),
            // SAFETY: there is none; this process is meant to die of it.
            _ => unsafe { black_box(std::ptr::without_provenance_mut::<u8>(8)).write_volatile(1) },
        }
    }

    /// Does what the console does in a process, without signalling any other.
    #[cfg(windows)]
    fn interrupt() {
        unsafe extern "system" {
            fn GetModuleHandleA(name: *const std::ffi::c_char) -> usize;
            fn GetProcAddress(
                module: usize,
                name: *const std::ffi::c_char,
            ) -> Option<extern "system" fn(usize) -> u32>;
        }
        // SAFETY: both names are C strings, and the routine takes the number of the event.
        let routine = unsafe {
            GetProcAddress(
                GetModuleHandleA(c"kernelbase".as_ptr()),
                c"CtrlRoutine".as_ptr(),
            )
        };
        crate::on_thread(|| routine.unwrap()(0));
    }

    #[capture_logs(timeout = "3s")]
    fn times_out() {
        log::info!("last record");
        std::thread::sleep(capture_tests::PATIENCE);
    }

    #[capture_logs(isolate)]
    fn dies_at_once() {
        // Larger than the buffer that the two processes share.
        let (records, large) = (
            std::env::var("RECORDS").unwrap().parse().unwrap(),
            "x".repeat(300_000),
        );
        for id in 1..=records {
            if id == records {
                log::info!("{large}");
            }
            tracing::info!(id, "record {id}");
        }
        #[cfg(unix)]
        // SAFETY: the call takes no pointer, and signals only this process.
        unsafe {
            libc::raise(libc::SIGKILL)
        };
        std::process::abort();
    }

    #[capture_logs]
    fn hangs() {
        log::info!("waiting in process");
        Lifeline::hold().until_released();
    }

    #[capture_logs(isolate)]
    fn hangs_isolated() {
        log::info!("waiting in a child");
        Lifeline::hold().until_released();
    }

    #[capture_stdio]
    fn hangs_printing() {
        print!("a line\na prompt");
        Lifeline::hold().until_released();
    }

    #[capture_stdio(timeout = "5s")]
    fn waits_within_its_time() {
        Lifeline::hold().until_released();
    }

    #[cfg(unix)]
    fn wait_until_we_hold(signal: i32) {
        // SAFETY: the structure is valid as all zeros, and the call only fills it in.
        let is_caught = || unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction != libc::SIG_DFL
        };
        capture_tests::eventually("the signal is caught", is_caught);
    }

    #[cfg(unix)]
    #[capture_logs(isolate = false)]
    fn a_slow_test() {
        wait_until_we_hold(libc::SIGINT);
    }

    #[cfg(unix)]
    #[capture_logs(isolate = false)]
    #[tokio::test]
    async fn with_tokio() {
        use tokio::signal::unix::{SignalKind, signal};
        wait_until_we_hold(libc::SIGTERM);
        let mut signals = signal(SignalKind::terminate()).unwrap();
        signal_hook::low_level::raise(libc::SIGTERM).unwrap();
        assert_eq!(signals.recv().await, Some(()));
    }

    #[cfg(unix)]
    #[capture_logs(isolate = false)]
    fn with_signal_hook() {
        let has_come = std::sync::Arc::default();
        signal_hook::flag::register(libc::SIGINT, std::sync::Arc::clone(&has_come)).unwrap();
        wait_until_we_hold(libc::SIGTERM);
        signal_hook::low_level::raise(libc::SIGINT).unwrap();
        assert!(has_come.load(std::sync::atomic::Ordering::SeqCst));
    }

    #[cfg(unix)]
    #[capture_logs(isolate = false)]
    fn with_ctrlc() {
        let (sender, signals) = std::sync::mpsc::channel();
        ctrlc::try_set_handler(move || sender.send(()).unwrap()).unwrap();
        signal_hook::low_level::raise(libc::SIGINT).unwrap();
        signals.recv().unwrap();
    }

    #[cfg(unix)]
    #[capture_logs(isolate = false)]
    fn with_an_ignored_signal() {
        // SAFETY: the call takes no pointer.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
        wait_until_we_hold(libc::SIGTERM);
        signal_hook::low_level::raise(libc::SIGINT).unwrap();
    }

    #[cfg(windows)]
    #[capture_logs(isolate = false)]
    fn fails() {
        panic!("as meant");
    }

    #[cfg(windows)]
    #[test]
    fn reads_its_console() {
        use capture_runtime::{DisplayMode, LogCapture, StdioCapture};
        use std::os::windows::io::{AsRawHandle, RawHandle};
        unsafe extern "system" {
            fn SetStdHandle(slot: i32, handle: RawHandle) -> i32;
            fn ReadConsoleOutputCharacterW(
                screen: RawHandle,
                text: *mut u16,
                length: u32,
                origin: u32,
                read: &mut u32,
            ) -> i32;
        }
        const STD_ERROR_HANDLE: i32 = -12;
        let mut options = std::fs::File::options();
        let screen = options.read(true).write(true).open("CONOUT$").unwrap();
        // SAFETY: the handle stays open for as long as it is stderr.
        assert_ne!(
            unsafe { SetStdHandle(STD_ERROR_HANDLE, screen.as_raw_handle()) },
            0
        );
        {
            let _io = StdioCapture::start().unwrap();
            let _logs = LogCapture::builder().display(DisplayMode::Live).start();
            log::info!("──é");
        }
        let (mut shown, mut read) = ([0; 400], 0);
        // SAFETY: `shown` has room for 400 units.
        unsafe {
            ReadConsoleOutputCharacterW(
                screen.as_raw_handle(),
                shown.as_mut_ptr(),
                400,
                0,
                &mut read,
            )
        };
        let shown = String::from_utf16_lossy(&shown);
        println!("the console shows {shown}");
        assert!(shown.contains("──é"));
    }
}
