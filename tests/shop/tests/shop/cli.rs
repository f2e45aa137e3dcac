//! The command-line tool, called as a function. Each test has its own process and streams.

use crate::TIMEOUT;
use capture_runtime::{Output, StdioCapture, capture_stdio};
use serde_json::{Value, json};
use shop::cli::run;
use std::num::NonZero;
use std::thread;

#[capture_stdio(stdin = "hunter2\n")]
fn stdout_has_only_json(io: &StdioCapture) {
    run(["shop", "stock", "tea", "coffee"]);
    let stock: Value = serde_json::from_str(&io.stdout()).unwrap();
    assert_eq!(stock, json!({ "tea": 12, "coffee": 3 }));
}

#[capture_stdio(stdin = "hunter2\n", env = [("NO_COLOR", "1")])]
fn no_color_turns_colours_off(io: &StdioCapture) {
    run(["shop", "stock", "tea", "coffee"]);
    io.assert_stderr_contains("[#####     ] 1/2");
    io.assert_not_printed("\x1b");
}

#[capture_stdio(stdin = "hunter2\n", env_remove = ["NO_COLOR"])]
fn the_progress_bar_ends_full_and_green(io: &StdioCapture) {
    run(["shop", "stock", "tea", "coffee"]);
    let [rows, columns] = [24, 80].map(|size| NonZero::new(size).unwrap());
    let mut terminal = vt100::Parser::new(rows, columns, 0);
    terminal.process(io.stderr().replace('\n', "\r\n").as_bytes());

    let screen = terminal.screen();
    assert_eq!(screen.contents().trim_end(), "[##########] 2/2");
    assert_eq!(screen.cell(0, 1).unwrap().fgcolor(), vt100::Color::Idx(2));
}

#[capture_stdio(interactive, timeout = "2min")]
fn a_wrong_password_is_asked_for_again(io: &StdioCapture) {
    let tool = thread::spawn(|| run(["shop", "stock", "tea"]));
    io.expect_stderr("Password: ", TIMEOUT);
    io.feed("guess\n");
    io.expect_stderr("Password: ", TIMEOUT);
    io.feed("hunter2\n");
    tool.join().unwrap();

    io.assert_stdout("{\"tea\":12}\n");
    io.assert_not_printed("hunter2");
}

#[capture_stdio(
    stdin = "a\nb\nc\nhunter2\n",
    should_exit(code = 3, stderr = "denied", check = |output| assert_eq!(output.stdout(), ""))
)]
fn three_wrong_passwords_deny_access() {
    run(["shop", "stock", "tea"]);
}

fn still_has_only_json(output: &Output) {
    let stock: Value = serde_json::from_str(output.stdout()).unwrap();
    assert_eq!(stock, json!({ "tea": 12, "cake": null }));
}

#[capture_stdio(
    stdin = "hunter2\n",
    should_exit(code = 1, stderr = "item `cake`", check = still_has_only_json)
)]
fn an_unknown_item_is_an_error() {
    run(["shop", "stock", "tea", "cake"]);
}

fn explains_the_usage(output: &Output) {
    let expected = "error: [..] were not provided:\n...\nUsage: shop stock <ITEMS>[..]\n...";
    snapbox::assert_data_eq!(output.stderr(), expected);
}

#[capture_stdio(should_exit(code = 2, check = explains_the_usage))]
fn stock_needs_an_item() {
    run(["shop", "stock"]);
}
