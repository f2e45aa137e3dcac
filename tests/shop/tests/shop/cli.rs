//! The command-line tool, called as a function. Each test has its own process and streams.

use crate::TIMEOUT;
use crate::fixture::Shop;
use capture_runtime::{StdioCapture, capture_stdio};
use serde_json::{Value, json};
use shop::cli::run;
use std::thread;

#[capture_stdio(stdin = "hunter2\n")]
fn stdout_has_only_json(io: &StdioCapture) {
    run(["shop", "stock", "tea", "coffee"]);
    let stock: Value = serde_json::from_str(&io.stdout()).unwrap();
    assert_eq!(stock, json!({ "tea": 12, "coffee": 3 }));
}

#[capture_stdio(stdin = "hunter2\n", strip_ansi)]
fn progress_goes_to_stderr(io: &StdioCapture) {
    run(["shop", "stock", "tea", "coffee"]);
    io.assert_stderr("Password: \r[#####     ] 1/2\r[##########] 2/2\n");
}

#[capture_stdio(interactive, timeout = "2min")]
fn a_wrong_password_is_asked_for_again(io: &StdioCapture) {
    let tool = thread::spawn(|| run(["shop", "stock", "tea"]));
    io.wait_for_stderr("Password: ", TIMEOUT);
    io.feed("guess\n");
    io.wait_for_stderr("Wrong password.\nPassword: ", TIMEOUT);
    io.assert_stdout("");

    io.feed("hunter2\n");
    tool.join().unwrap();
    io.assert_stdout("{\"tea\":12}\n");
}

#[capture_stdio(stdin = "a\nb\nc\nhunter2\n", should_exit(code = 3, stderr = "denied"))]
fn three_wrong_passwords_deny_access() {
    run(["shop", "stock", "tea"]);
}

#[capture_stdio(stdin = "hunter2\n", should_exit(code = 1, stderr = "item `cake`"))]
fn an_unknown_item_is_an_error() {
    run(["shop", "stock", "tea", "cake"]);
}

#[capture_stdio(should_exit(code = 2, stderr = "Usage: shop stock <ITEMS>"))]
fn stock_needs_an_item() {
    run(["shop", "stock"]);
}

#[capture_stdio(timeout = "2min")]
#[tokio::test]
async fn serve_prints_its_port_and_logs_json(io: &StdioCapture) {
    // The server never returns, and ends with the test's process.
    thread::spawn(|| run(["shop", "serve", "--port", "0"]));
    io.wait_for_stdout("\n", TIMEOUT);
    let port = io.stdout().replace("listening on ", "");
    let port = port.trim_end().parse().unwrap();

    assert_eq!(Shop { port }.post("/nowhere", json!({})).await.status, 404);
    let line: Value = serde_json::from_str(&io.stderr()).unwrap();
    assert_eq!(line["fields"]["message"], "request finished");
    assert_eq!(line["span"]["status"], 404);
}
