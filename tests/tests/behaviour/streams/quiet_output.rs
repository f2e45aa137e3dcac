//! `assert_no_output` and `strip_ansi`.

use capture_runtime::{StdioCapture, capture_stdio};
use capture_tests::{PATIENCE, fixture};

#[test]
fn any_byte_on_either_stream_fails_the_test() {
    for (fixture, wrote) in [
        (fixture!(quiet::prints), "6 bytes to stdout"),
        (fixture!(quiet::writes_to_stderr), "1 byte to stderr"),
        (fixture!(quiet::takes_it), "5 bytes to stdout"),
        (fixture!(quiet::only_colours), "4 bytes to stdout"),
        (fixture!(quiet::exits), "3 bytes to stdout"),
        (fixture!(quiet::prints_and_panics), "5 bytes to stdout"),
    ] {
        fixture.run().fails().has(&format!(
            "`assert_no_output` is set, but the test wrote {wrote}\n"
        ));
    }
}

#[test]
fn silence_an_expected_panic_and_an_exempt_test_pass() {
    fixture!(quiet::is_silent, quiet::panics, quiet::is_exempt)
        .run()
        .counts(3, 0);
}

#[capture_stdio(strip_ansi)]
fn text_has_no_escape_sequences_and_bytes_have_all(io: &StdioCapture) {
    print!("\x1b[1;32mok\x1b[0m: \x1b[3");
    io.wait_for_stdout("ok: ", PATIENCE);
    io.assert_stdout("ok: ");
    assert_eq!((io.stdout(), io.stdout_bytes().len()), ("ok: ".into(), 18));
    let taken = io.take();
    assert_eq!((taken.stdout(), taken.stdout_bytes().len()), ("ok: ", 18));
    print!("1mred");
    eprint!("\x1b[2Kdone");
    io.assert_stdout("red");
    io.assert_stderr("done");
}

#[capture_stdio(strip_ansi, should_exit(code = 2, stderr = "error: usage"))]
fn should_exit_searches_text_without_escape_sequences() {
    eprintln!("\x1b[31merror\x1b[0m: usage");
    std::process::exit(2);
}

#[test]
fn the_report_has_no_escape_sequences_under_strip_ansi() {
    fixture!(fails_in_colour)
        .run()
        .fails()
        .has("| red text")
        .lacks("[31m");
}

mod fixtures {
    use super::*;

    #[capture_stdio(strip_ansi)]
    fn fails_in_colour() {
        println!("\x1b[31mred\x1b[0m text");
        panic!("the cause");
    }

    #[capture_stdio(assert_no_output)]
    mod quiet {
        use super::*;

        #[test]
        fn prints() {
            println!("stray");
        }

        #[test]
        fn writes_to_stderr() {
            eprintln!();
        }

        #[test]
        fn takes_it(io: &StdioCapture) {
            print!("stray");
            io.take();
        }

        #[capture_stdio(strip_ansi)]
        fn only_colours() {
            print!("\x1b[0m");
        }

        #[capture_stdio(should_exit(code = 0))]
        fn exits() {
            println!("hi");
            std::process::exit(0);
        }

        #[test]
        #[should_panic]
        fn prints_and_panics() {
            print!("stray");
            panic!("expected");
        }

        #[test]
        #[should_panic]
        fn panics() {
            panic!("expected");
        }

        #[test]
        fn is_silent() {}

        #[capture_stdio(assert_no_output = false)]
        fn is_exempt() {
            println!("meant");
        }
    }
}
