//! When and how input is typed, which is the same under `tty` and `real_tty`.

#![cfg(unix)]

/// Repeats the tests under each of the two flags.
macro_rules! under_both_flags {
    ($($tests:tt)*) => {
        #[capture_runtime::capture_stdio(tty, merge, interactive, timeout = "2min")]
        mod under_tty { $($tests)* }

        #[capture_runtime::capture_stdio(real_tty, timeout = "2min")]
        mod under_real_tty { $($tests)* }
    };
}

under_both_flags! {
    use crate::streams::input::read_line;
    use capture_runtime::StdioCapture;
    use capture_tests::{PATIENCE, eventually};
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use std::io::stdin;
    use std::process::Command;

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[capture_runtime::capture_stdio(stdin = "Ada\rhunter2\r")]
    fn a_preloaded_password_waits_for_its_own_prompt(io: &StdioCapture) {
        assert_eq!(read_line(), "Ada\n");
        let password = dialoguer::Password::new().with_prompt("Password").interact();
        assert_eq!(password.unwrap(), "hunter2");
        assert!(!io.stdout().contains("hunter2"));
    }

    #[cfg(all(target_os = "linux", not(capture_portable)))]
    #[test]
    fn a_program_that_runs_or_sleeps_is_given_time_to_discard_type_ahead(io: &StdioCapture) {
        use std::time::{Duration, Instant};
        const SLOW: Duration = Duration::from_millis(150);
        let run = || {
            let began = Instant::now();
            while began.elapsed() < SLOW {}
        };
        let sleep = || assert!(Command::new("sleep").arg("0.15").status().unwrap().success());
        for set_up in [run, sleep] {
            io.feed("hunter2\r");
            set_up();
            rustix::termios::tcflush(stdin(), rustix::termios::QueueSelector::IFlush).unwrap();
            assert_eq!(read_line(), "hunter2\n");
        }
    }

    #[test]
    fn input_that_nobody_reads_is_typed_in_order(io: &StdioCapture) {
        io.feed("one\ntwo\n");
        io.feed("three\n");
        eventually("the input is typed", || {
            let stdin = stdin();
            poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
        });
        assert_eq!([read_line(), read_line(), read_line()], ["one\n", "two\n", "three\n"]);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_reader_that_uses_epoll_gets_its_input(io: &StdioCapture) {
        use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
        let epoll = epoll::create(CreateFlags::CLOEXEC).unwrap();
        epoll::add(&epoll, stdin(), EventData::new_u64(0), EventFlags::IN).unwrap();
        io.feed("q\n");
        let mut events = Vec::with_capacity(1);
        epoll::wait(&epoll, rustix::buffer::spare_capacity(&mut events), None).unwrap();
        assert_eq!(read_line(), "q\n");
    }

    #[test]
    fn thousands_of_lines_arrive_in_order(io: &StdioCapture) {
        io.feed(String::from_iter((0..2_000).map(|number| format!("{number}\n"))));
        for number in 0..2_000 {
            assert_eq!(read_line(), format!("{number}\n"));
        }
    }

    #[test]
    fn erasing_takes_a_whole_character(io: &StdioCapture) {
        io.feed("café\x7fe\n");
        assert_eq!(read_line(), "cafe\n");
    }

    #[test]
    fn a_signal_key_discards_the_typed_line_and_no_output(io: &StdioCapture) {
        use rustix::termios::{LocalModes, tcgetattr};
        // Output is lost only in a race, so the mode that prevents it is checked too.
        assert!(tcgetattr(stdin()).unwrap().local_modes.contains(LocalModes::NOFLSH));
        for key in ["\x03", "\x1c"] {
            let script = "ulimit -c 0; seq 20000; exec sleep 100";
            let mut program = Command::new("sh").args(["-c", script]).spawn().unwrap();
            io.expect_stdout("20000", PATIENCE);
            io.feed(format!("cancelled{key}kept\n"));
            program.wait().unwrap();
            assert_eq!(read_line(), "kept\n");
        }
    }
}
