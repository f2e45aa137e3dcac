//! The binary that is shipped. It inherits the test's streams, so the handle sees and feeds it.

use crate::TIMEOUT;
use capture_runtime::{StdioCapture, capture_stdio};
use std::fs;
use std::process::Command;

fn shop(io: &StdioCapture, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shop"));
    command.args(arguments).current_dir(io.dir());
    command
}

fn start_with_orders(io: &StdioCapture, orders: &str) {
    fs::write(io.dir().join("orders.txt"), orders).unwrap();
}

#[track_caller]
fn succeeds(command: &mut Command) {
    let status = command.status().unwrap();
    assert!(status.success(), "{status}");
}

#[capture_stdio(interactive)]
fn purge_asks_first(io: &StdioCapture) {
    for (answer, left) in [("n\n", "tea\n"), ("y\n", "")] {
        start_with_orders(io, "tea\n");
        let mut tool = shop(io, &["purge"]).spawn().unwrap();
        io.expect_stdout("Sure? ", TIMEOUT);
        io.feed(answer);
        assert!(tool.wait().unwrap().success());
        assert_eq!(
            fs::read_to_string(io.dir().join("orders.txt")).unwrap(),
            left
        );
    }
    io.assert_stdout("Sure? Sure? Deleted\n");
}

#[capture_stdio]
fn orders_are_kept_from_run_to_run(io: &StdioCapture) {
    start_with_orders(io, "");
    succeeds(&mut shop(io, &["order", "tea"]));
    succeeds(&mut shop(io, &["order", "green tea"]));
    succeeds(&mut shop(io, &["orders"]));
    io.assert_stdout("1 tea\n2 green tea\n");
}

#[capture_stdio]
fn an_order_needs_an_item(io: &StdioCapture) {
    assert_eq!(shop(io, &["order"]).status().unwrap().code(), Some(2));
    io.assert_stderr_contains("<ITEM>");
    io.assert_stdout("");
}

#[capture_stdio]
fn a_reader_that_has_gone_is_no_error(io: &StdioCapture) {
    start_with_orders(io, "tea\n");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    succeeds(shop(io, &["orders"]).stdout(writer));
    io.assert_stderr("");
}

#[cfg(unix)]
#[capture_stdio(real_tty, timeout = "1min")]
fn hides_the_password(io: &StdioCapture) {
    let mut tool = shop(io, &["log-in"]).spawn().unwrap();
    io.expect_stdout("Password: ", TIMEOUT);
    io.feed("hunter2\r");
    assert!(tool.wait().unwrap().success());
    io.assert_not_printed("hunter2");
}

#[cfg(unix)]
#[capture_stdio(tty, env_remove = ["NO_COLOR"])]
mod on_a_terminal {
    use super::*;
    use std::process::Stdio;

    #[test]
    fn only_a_terminal_gets_bold_numbers(io: &StdioCapture) {
        start_with_orders(io, "tea\n");
        succeeds(shop(io, &["orders"]).stderr(Stdio::null()));
        io.assert_stdout("\x1b[1m1\x1b[0m tea\n");

        let piped = shop(io, &["orders"]).stderr(Stdio::inherit()).output();
        assert_eq!(piped.unwrap().stdout, b"1 tea\n");
    }

    #[capture_stdio(strip_ansi)]
    fn a_narrow_terminal_gets_short_lines(io: &StdioCapture) {
        start_with_orders(io, "a pot of green tea\n");
        io.resize(12, 24);
        succeeds(&mut shop(io, &["orders"]));
        io.assert_stdout("1 a pot of g\n");
    }
}
